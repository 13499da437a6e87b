"""Planning studies. Each is a function from a `Scenario` to a `StudyResult`, in the module of its name."""
