"""The release, and the version of the files that it writes."""

VERSION = "0.3.0"
FORMAT = 3
#: Of `ato.img`. It rises when the tables' layout or meaning changes.
IMAGE_VERSION = 2
