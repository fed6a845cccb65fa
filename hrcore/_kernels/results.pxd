from .machine cimport Machine


cpdef take_track(Machine machine, blank)
