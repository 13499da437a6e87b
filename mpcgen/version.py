"""The release, and the version of the files that it writes."""

VERSION = "0.2.0"
FORMAT = 2
#: Of `ato.img`. It rises when a table's meaning changes; a change of layout shows in the image by itself.
IMAGE_VERSION = 1
