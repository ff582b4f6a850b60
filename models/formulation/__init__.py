"""The Pyomo model and its export. Only modules in here import Pyomo."""
