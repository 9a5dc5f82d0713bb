/* Every function and status of the header, against a store of the paper's cube with inner edges, 20 surface points
 * and elevations 0..90. */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "aspect.h"

static aspect_status status_of_opening(const void *bytes, size_t length, uint32_t flags) {
    aspect_store *store = (aspect_store *)1;
    aspect_status status = aspect_open_bytes(bytes, length, flags, &store);
    assert((status == ASPECT_OK) == (store != NULL));
    aspect_close(store);
    return status;
}

static void damage(const char *path) {
    char *bytes = (char *)malloc(1 << 22);
    FILE *file = fopen(path, "rb");
    size_t length = fread(bytes, 1, 1 << 22, file);
    fclose(file);
    assert(status_of_opening(bytes, length, ASPECT_VERIFY) == ASPECT_OK);
    assert(status_of_opening(bytes, length + 100, 0) == ASPECT_OK);
    assert(status_of_opening(bytes, length + 100, ASPECT_IN_MEMORY) == ASPECT_OK);
    assert(status_of_opening(bytes, length - 1, 0) == ASPECT_TRUNCATED);
    assert(status_of_opening(bytes + 8, length - 8, 0) == ASPECT_FOREIGN);
    assert(status_of_opening(NULL, length, 0) == ASPECT_INVALID_ARGUMENT);
    assert(status_of_opening(bytes, length, ASPECT_STORED) == ASPECT_INVALID_ARGUMENT);
    memmove(bytes + 1, bytes, length);
    assert(status_of_opening(bytes + 1, length, 0) == ASPECT_MISALIGNED);
    assert(status_of_opening(bytes + 1, length, ASPECT_IN_MEMORY) == ASPECT_OK);
    bytes[length / 2] ^= 1;
    assert(status_of_opening(bytes + 1, length, ASPECT_IN_MEMORY | ASPECT_VERIFY) == ASPECT_CHECKSUM);
    bytes[1 + 8] = 99;
    assert(status_of_opening(bytes + 1, length, ASPECT_IN_MEMORY) == ASPECT_NEWER_FORMAT);
    free(bytes);
}

int main(int argc, char **argv) {
    assert(argc == 2 && aspect_version() == ASPECT_VERSION);
    damage(argv[1]);
    aspect_store *store;
    assert(aspect_open("no such file", 0, &store) == ASPECT_IO && store == NULL);
    assert(aspect_open(argv[1], ASPECT_IN_MEMORY, &store) == ASPECT_OK);
    assert(aspect_count(store, ASPECT_MAX_SURFACE_POINTS) == 20 && aspect_count(store, 99) == 0);
    assert(aspect_measure(store, ASPECT_CENTRE_X) == -1 && aspect_measure(store, ASPECT_CENTRE_Z) == 1);
    assert(fabs(aspect_measure(store, ASPECT_DIAGONAL) - sqrt(3)) < 1e-6 && isinf(aspect_measure(store, ASPECT_DISTANCE)));
    assert(aspect_measure(store, ASPECT_LEAST_ELEVATION) == 0 && aspect_measure(store, ASPECT_GREATEST_ELEVATION) == 90);
    assert(isnan(aspect_measure(store, ASPECT_CELLS)));

    double direction[3], below[3] = {1, 1, -1}, nowhere[3] = {0, 0, 0};
    const double looking_down[9] = {1, 0, 0, 0, -1, 0, 0, 0, -1};
    assert(aspect_direction_from_rotation(looking_down, direction) == ASPECT_OK && direction[2] == 1);
    /* A camera at (2, 1, 5), which is (3, 0, 4) from the cube's centre. */
    const double translation[3] = {-2, 1, 5};
    double distance;
    assert(aspect_direction_from_camera(store, looking_down, translation, direction, &distance) == ASPECT_OK);
    assert(fabs(distance - 5) < 1e-9 && fabs(direction[0] - 0.6) < 1e-9 && fabs(direction[2] - 0.8) < 1e-9);
    assert(aspect_direction_from_degrees(NAN, 0, direction) == ASPECT_INVALID_POSE);
    assert(aspect_direction_from_degrees(315, 35, direction) == ASPECT_OK);

    aspect_segment segments[64];
    size_t count;
    assert(aspect_segments(store, below, 0, segments, 64, &count) == ASPECT_OUT_OF_RANGE && count == 0);
    assert(aspect_segments(store, nowhere, 0, segments, 64, &count) == ASPECT_INVALID_POSE);
    assert(aspect_segments(store, direction, 0, segments, 5, &count) == ASPECT_BUFFER_TOO_SMALL);
    assert(aspect_segments(NULL, direction, 0, segments, 64, &count) == ASPECT_INVALID_ARGUMENT);
    assert(aspect_segments(store, direction, ASPECT_STORED, segments, 64, &count) == ASPECT_OK && count == 6);
    assert(aspect_segments(store, direction, ASPECT_INNER | ASPECT_ORDERED, segments, 64, &count) == ASPECT_OK && count == 9);
    for (size_t i = 0; i < 6; i++) {
        assert(segments[i].kind == ASPECT_OUTLINE && segments[i].loop_number == 1 && segments[i].place == i);
        assert(fabsf(segments[i].t_in - segments[i].t_out) == 1);
        assert(memcmp(segments[i].b, segments[(i + 1) % 6].a, sizeof segments[i].a) == 0);
    }
    assert(segments[8].kind == ASPECT_CREASE);

    aspect_point points[30];
    assert(aspect_outline_points(store, direction, segments, count, points, 30, &count) == ASPECT_OK && count == 30);
    const aspect_point *p = &points[7];
    assert((p->position[0] + 1) * p->normal[0] + (p->position[1] - 1) * p->normal[1] + (p->position[2] - 1) * p->normal[2] > 0);
    assert(aspect_surface_points(store, direction, points, 30, &count) == ASPECT_OK && count == 20);

    aspect_location location;
    uint32_t neighbours[8];
    assert(aspect_locate(store, direction, &location) == ASPECT_OK && location.refined_error < 0.01f);
    const double *centre = location.cell_direction;
    assert(centre[0] * direction[0] + centre[1] * direction[1] + centre[2] * direction[2] > 0.99);
    assert(aspect_neighbours(store, location.aspect, NULL, 0, &count) == ASPECT_BUFFER_TOO_SMALL && count >= 2);
    assert(aspect_neighbours(store, location.aspect, neighbours, 8, &count) == ASPECT_OK && neighbours[0] != location.aspect);

    const char *name;
    assert(aspect_part(store, segments[0].edge, &name, &count) == ASPECT_OK && count >= 7 && !memcmp(name, "overlap", 7));
    assert(aspect_part(store, 1000, &name, &count) == ASPECT_OK && count == 0);
    assert(strstr(aspect_message(ASPECT_INTERNAL), "internal") && aspect_message(-1));
    aspect_close(store);
    puts("the C interface behaves as its header says");
    return 0;
}
