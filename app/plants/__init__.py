"""Plants, their asset trees and the assessments of experts."""
