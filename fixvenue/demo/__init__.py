"""`fixvenue demo`. A scene only acts; all that is said of the outcome is read from the exchange's answers."""
