"""What each planning policy really incurs when it re-plans day after day."""
