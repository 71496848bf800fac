"""pflow's jobs as scikit-learn estimators."""

try:
    import sklearn  # noqa: F401
except ImportError as error:
    raise ImportError(
        "pflow.sklearn needs scikit-learn, which is the extra 'sklearn': in the clone of pflow, "
        'run pip install ".[sklearn]"'
    ) from error

from pflow.sklearn.classifier import PLaplaceClassifier
from pflow.sklearn.interpolator import PLaplaceRegressor
from pflow.sklearn.regressor import LpRegressor

__all__ = ["LpRegressor", "PLaplaceClassifier", "PLaplaceRegressor"]
