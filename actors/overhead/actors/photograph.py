from clew.runtime import Actor


class PhotographPlanner(Actor):
    """To come."""
