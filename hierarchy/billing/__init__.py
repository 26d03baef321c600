"""From shares and schedules to what each member pays."""
