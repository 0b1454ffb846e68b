"""`solar catalog`: a folder of a user's own files, described as a static STAC catalogue."""
