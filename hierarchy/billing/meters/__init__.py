"""Bills from meter data: the sharing keys, and what each member brought to the group."""
