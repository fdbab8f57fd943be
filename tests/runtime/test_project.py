import json
import re
import subprocess
import sys

import pytest
from jsonschema import Draft7Validator

from clew.runtime.graph import catalog
from clew.runtime.graph.editor_schema import graph_schema
from clew.runtime.graph.sources import Sources
from clew.runtime.graph.tree import Place, parse_value
from clew.runtime.template import create_project
from clew.schemas import InputError
from tests.command import clew


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(graph_schema(), allow_nan=False))
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def parsed(text):
    return parse_value(text, Place("test", None, None)).plain()


def test_a_new_project_passes_its_tests_and_fits_the_schema_that_it_points_to(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    project = tmp_path / "my robot"
    clew("new", project)
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=project, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout
    pointer = re.match(r"# yaml-language-server: \$schema=(\S+)", (project / "graph.yaml").read_text())
    schema = json.loads((project / pointer[1]).read_text())
    Draft7Validator(schema).validate(Sources().yaml(project / "graph.yaml", None).plain())


def test_a_new_project_never_replaces_a_file(tmp_path):
    (tmp_path / "graph.yaml").write_text("mine")
    with pytest.raises(InputError, match=r"already has graph\.yaml"):
        create_project(tmp_path)
    with pytest.raises(InputError, match="cannot make a project"):
        create_project(tmp_path / "graph.yaml")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("graph.yaml", "mine")]


def test_every_bundled_graph_rig_and_brain_fits_the_schema(validator):
    documents = {
        path: Sources().yaml(path, None).plain()
        for path in catalog.package_folder("clew.graphs").rglob("*.yaml")
    }
    graphs = {path: graph for path, graph in documents.items() if {"actors", "include"} & graph.keys()}
    assert graphs.keys() > set(catalog.bundled_graphs().values())
    errors = [
        (path.name, error.json_path)
        for path, graph in graphs.items()
        for error in validator.iter_errors(graph)
    ]
    assert errors == []


@pytest.mark.parametrize(
    "actor",
    [
        "${whole}",
        "{use: '${kind}', restart: '${restart}', timeout: ${seconds}, params: ${all}, inputs: ${wires}}",
        "{use: 'pilot-${kind}', inputs: {pose: {from: '${filter}.pose', queue: ${n}, keep: ${keep}}}}",
        "{use: pilot, params: {speed: ${speed}, robot: {wheels: {track: ${track}}}}, inputs: {path: null}}",
        "{use: pilot, params: {robot: mine.yaml}, outputs: {command: {record: local}}}",
        "{use: 'my.module:Thing', params: {anything: [1]}}",
        "{params: {gate: 9}}",
    ],
)
def test_the_schema_allows_arguments_anywhere_and_amendments(validator, actor):
    validator.validate({"actors": {"one": parsed(actor)}})


@pytest.mark.parametrize(
    "graph",
    [
        "{actor: {}}",
        "{include: [{args: {}}]}",
        "{actors: {one: {use: pilto}}}",
        "{actors: {one: {use: pilot, restart: sometimes}}}",
        "{actors: {one: {use: pilot, parms: {}}}}",
        "{actors: {one: {use: pilot, params: {sped: 1}}}}",
        "{actors: {one: {use: pilot, params: {speed: fast}}}}",
        "{actors: {one: {use: pilot, params: {speed: -1}}}}",
        "{actors: {one: {use: pilot, params: {robot: {wheels: {trak: 1}}}}}}",
        "{actors: {one: {use: pilot, inputs: {pos: ekf.pose}}}}",
        "{actors: {one: {use: pilot, inputs: {pose: ekf}}}}",
        "{actors: {one: {use: pilot, inputs: {pose: {from: ekf.pose, keep: newest}}}}}",
    ],
)
def test_the_schema_marks_mistakes(validator, graph):
    assert not validator.is_valid(parsed(graph))
