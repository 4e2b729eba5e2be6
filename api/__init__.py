"""The service: thin routes, access, errors, the submission steps, file readers and renderers."""
