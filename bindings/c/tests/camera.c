/* Cameras, points and exact answers, against the store that interface.c has. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "aspect.h"

static void count_one(const aspect_segment *segment, void *count) {
    *(size_t *)count += segment->kind == ASPECT_OUTLINE;
}

int main(int argc, char **argv) {
    aspect_store *store;
    assert(argc == 2 && aspect_open(argv[1], 0, &store) == ASPECT_OK);
    /* From 10 above the cube's centre, only its top is seen: a square of 100 pixels, where from afar there is a hexagon. */
    aspect_camera camera = {{1, 0, 0, 0, -1, 0, 0, 0, -1}, {0.8, 0.8, 11}, {950, 950, 320, 240}};
    aspect_segment segments[64];
    size_t count, capacity;
    const uint32_t modes[2] = {ASPECT_REFINED, ASPECT_EXACT};
    for (int mode = 0; mode < 2; mode++) {
        assert(aspect_camera_segments(store, &camera, modes[mode], segments, 64, &count) == ASPECT_OK && count == 4);
        for (size_t i = 0; i < count; i++) assert(segments[i].a[2] == 1.5 && segments[i].b[2] == 1.5);
    }
    assert(aspect_camera_capacity(store, &camera, &capacity) == ASPECT_OK && capacity >= 4);
    assert(aspect_camera_segments(store, &camera, ASPECT_EXACT, segments, 3, &capacity) == ASPECT_BUFFER_TOO_SMALL);

    aspect_point points[40];
    aspect_clearance clearances[40];
    aspect_location location;
    double pixel[2], direction[3], distance;
    assert(aspect_camera_points(store, &camera, ASPECT_REFINED, points, 40, &count) == ASPECT_OK && count == 40);
    assert(aspect_direction_from_camera(store, camera.rotation, camera.translation, direction, &distance) == ASPECT_OK);
    assert(aspect_clearances(store, direction, distance, segments, 4, points, 40, clearances) == ASPECT_OK);
    for (size_t i = 0; i < count; i++) {
        assert(aspect_project(&camera, points[i].position, pixel) == ASPECT_OK);
        assert(fabs(fmax(fabs(pixel[0] - 300), fabs(pixel[1] - 220)) - 50) < 1e-3);
        assert(fabs(clearances[i].inward - 1) < 0.02 && isinf(clearances[i].outward));
    }
    float error = 1;
    assert(aspect_camera_sparse_points(store, &camera, points, clearances, 40, &count, &error) == ASPECT_OK);
    assert(count == 40 && error < 0.05f);
    for (size_t i = 0; i < count; i++) {
        assert(aspect_project(&camera, points[i].position, pixel) == ASPECT_OK);
        assert(fabs(fmax(fabs(pixel[0] - 300), fabs(pixel[1] - 220)) - 50) < 0.2);
        assert(clearances[i].inward > 0 && isinf(clearances[i].outward));
    }
    assert(aspect_sparse_points(store, direction, points, NULL, 30, &count, NULL) == ASPECT_OK && count == 30);
    assert(aspect_sparse_points(store, direction, NULL, NULL, 30, &count, NULL) == ASPECT_INVALID_ARGUMENT);
    assert(aspect_camera_locate(store, &camera, &location) == ASPECT_OK && location.refined_error < 0.01f);
    camera.translation[2] = 1.6;
    assert(aspect_camera_points(store, &camera, 0, points, 40, &count) == ASPECT_TOO_NEAR && count == 0);
    assert(aspect_camera_segments(store, &camera, ASPECT_EXACT, segments, 64, &count) == ASPECT_TOO_NEAR);
    assert(aspect_camera_points(store, NULL, 0, points, 40, &count) == ASPECT_INVALID_ARGUMENT);

    const double oblique[3] = {1, -1, 1};
    assert(aspect_segments(store, oblique, ASPECT_EXACT | ASPECT_INNER, segments, 64, &count) == ASPECT_OK && count == 9);
    assert(aspect_points(store, oblique, ASPECT_STORED, points, 40, &count) == ASPECT_OK && count == 40);
    count = 0;
    assert(aspect_each_segment(store, oblique, 0, count_one, &count) == ASPECT_OK && count == 6);
    aspect_close(store);
    puts("cameras behave as the header says");
    return 0;
}
