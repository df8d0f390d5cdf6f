"""What plan, replan, backfill and a scheduled run do to a database, without Prefect."""
