"""The service: a Faust worker that keeps each plant's ledger and its schedule up to date."""
