"""Schedules set side by side: variants, outages and replays."""
