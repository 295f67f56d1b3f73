"""The open routes: `/id/`, `/api/handles/` and `/uri-res/`."""
