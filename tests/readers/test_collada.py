"""COLLADA that pycollada writes, against its own reading of them."""

import json
import os
import subprocess

import collada
import numpy as np
import pytest


def triangles_of(document):
    found = []
    for geometry in document.scene.objects("geometry"):
        for primitive in geometry.primitives():
            if not isinstance(primitive, collada.lineset.BoundLineSet):
                own = (
                    primitive
                    if isinstance(primitive, collada.triangleset.BoundTriangleSet)
                    else primitive.triangleset()
                )
                found.append(own.vertex[own.vertex_index])
    return np.concatenate(found).astype(float) * (document.assetInfo.unitmeter or 1)


def check(path):
    triangles = triangles_of(collada.Collada(str(path)))
    words = [os.environ["ASPECT"], "info", path, "--up", "z", "--json"]
    info = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    area = (
        np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1).sum() / 2
    )
    assert np.allclose(info["bounds"], [triangles.min((0, 1)), triangles.max((0, 1))], atol=1e-5 * info["diagonal"])
    assert info["area"] == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize("kind", ["polylist", "polygons"])
def test_polygons_whose_corners_have_normals_of_their_own(tmp_path, kind):
    counts = [3, 4, 7, 5]
    turns = [2 * np.pi * np.arange(count) / count for count in counts]
    rings = [np.c_[np.cos(turn), 2 * np.sin(turn), np.full(len(turn), height)] for height, turn in enumerate(turns)]
    document = collada.Collada()
    points = collada.source.FloatSource("points", np.concatenate(rings).ravel(), ("X", "Y", "Z"))
    normals = collada.source.FloatSource("normals", np.array([0.0, 0.0, 1.0]), ("X", "Y", "Z"))
    geometry = collada.geometry.Geometry(document, "rings", "rings", [points, normals])
    inputs = collada.source.InputList()
    inputs.addInput(0, "NORMAL", "#normals")
    inputs.addInput(1, "VERTEX", "#points")
    corners = np.c_[np.zeros(sum(counts), int), np.arange(sum(counts))]
    if kind == "polylist":
        primitive = geometry.createPolylist(corners.ravel(), np.array(counts), inputs, None)
    else:
        each = [own.ravel() for own in np.split(corners, np.cumsum(counts)[:-1])]
        primitive = geometry.createPolygons(each, inputs, None)
    geometry.primitives.append(primitive)
    document.geometries.append(geometry)
    node = collada.scene.Node("node", [collada.scene.GeometryNode(geometry)])
    document.scenes.append(collada.scene.Scene("scene", [node]))
    document.scene = document.scenes[0]
    document.write(str(tmp_path / "a.dae"))
    check(tmp_path / "a.dae")


def test_nodes_that_are_instanced_in_inches(tmp_path):
    document = collada.Collada()
    document.assetInfo.unitname, document.assetInfo.unitmeter = "inch", 0.0254
    points = collada.source.FloatSource("points", np.random.default_rng(1).normal(size=36), ("X", "Y", "Z"))
    geometry = collada.geometry.Geometry(document, "shards", "shards", [points])
    inputs = collada.source.InputList()
    inputs.addInput(0, "VERTEX", "#points")
    geometry.primitives.append(geometry.createTriangleSet(np.arange(12), inputs, None))
    document.geometries.append(geometry)
    scene = collada.scene
    shared = scene.Node("shared", [scene.GeometryNode(geometry)], [scene.RotateTransform(0, 0.6, 0.8, 50)])
    document.nodes.append(shared)
    placements = [
        [scene.TranslateTransform(9, 0, 1), scene.ScaleTransform(1, 2, 3)],
        [scene.RotateTransform(1, 0, 0, 20)],
    ]
    nodes = [scene.Node(f"node{place}", [scene.NodeNode(shared)], own) for place, own in enumerate(placements)]
    document.scenes.append(scene.Scene("scene", [scene.Node("all", nodes, [scene.TranslateTransform(0, 5, 0)])]))
    document.scene = document.scenes[0]
    document.write(str(tmp_path / "a.dae"))
    check(tmp_path / "a.dae")
