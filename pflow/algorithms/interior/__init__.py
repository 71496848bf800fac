"""The primal-dual interior-point method. `method` has its outline."""
