"""What a study is: the schema, the readers of case files and time series, and the bundled cases."""
