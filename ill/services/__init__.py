"""One function a use case. Pages, the API, tasks and messages all come through here."""
