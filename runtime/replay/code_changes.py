"""Whether an actor's code is that of the run, which decides how strictly a replay compares it."""

from typing import Literal

from clew.runtime.graph import catalog
from clew.runtime.graph.code_bundle import module_files, module_name
from clew.runtime.graph.installed_code import fingerprint
from clew.runtime.recording.header import Header, versions
from clew.runtime.replay.boundary import Boundary
from clew.runtime.replay.project import Project

Code = Literal["same", "changed", "unknown"]


class CodeChanges:
    """Code includes the files that an actor's parameters name."""

    def __init__(self, header: Header, project: Project, boundary: Boundary) -> None:
        self._header, self._project, self._boundary = header, project, boundary
        self._held = {module_name(name) for one in header.bundles if one.is_code for name in one.hashes}
        self._known: dict[str, Code] = {}

    def of(self, actor: str) -> Code:
        """An unrecorded topic is computed again, so its sender's code counts as its reader's."""
        if actor not in self._known:
            actors, header = self._boundary.graph.actors, self._header
            unrecorded = {topic for topic in header.graph.topics() if not header.is_recorded(topic)}
            involved = [actor]
            for name in involved:
                senders = {edge.producer for edge in actors[name].inputs.values() if edge.topic in unrecorded}
                involved += senders.difference(involved, self._boundary.fixed)
            found = set(map(self._own, involved))
            self._known[actor] = (
                "changed" if "changed" in found else "unknown" if "unknown" in found else "same"
            )
        return self._known[actor]

    def _own(self, actor: str) -> Code:
        header, project = self._header, self._project
        spec, old = self._boundary.graph.actors[actor], header.graph.actors.get(actor)
        if old is None or not catalog.same_class(spec.use, old.use) or actor in project.with_changed_data:
            return "changed"
        module = catalog.module_of(spec.use)
        if module in self._held:
            files = set[str]().union(*module_files(project.folders, [module]).values())
            is_edited = project.edited_code and (not files or not files.isdisjoint(project.edited_code))
            return "changed" if is_edited else "same"
        then = header.fingerprints.get(actor)
        if catalog.is_built_in(spec.use) and (not then or header.versions.get("clew") != versions()["clew"]):
            return "same"  # from one release to the next, its revision says so
        return "unknown" if then is None else "same" if then == fingerprint(module) else "changed"
