"""The parts of the interface, each a function of the application that is called once a frame."""
