"""The plant at one instant, with all that is settled before anything is planned."""
