"""The former name of `workers`."""

from .workers import jobqueue as jobqueue
