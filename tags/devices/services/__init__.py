"""One function a use case. Pages, the API, commands and tasks all call these."""
