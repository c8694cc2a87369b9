"""What has happened so far: stock, setups, and what is left of orders, runs and purchases."""
