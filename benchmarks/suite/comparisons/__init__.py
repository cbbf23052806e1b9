"""The sections that need other code: the peer, or an earlier revision of the library."""
