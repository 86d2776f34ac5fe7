"""The vehicle types that the user gives beside an instance."""
