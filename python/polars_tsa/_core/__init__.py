"""What every topic shares: checks of arguments, conversions of data, and the calls of the plugin."""
