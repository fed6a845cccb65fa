"""Pictures and pages. All of it is private: use the commands, or `Track.plot`."""
