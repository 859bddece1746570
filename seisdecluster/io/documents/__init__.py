"""The files that describe a job: models, settings, regions and overlays."""
