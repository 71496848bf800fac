"""Products with an incidence matrix, spanning trees and cycles."""
