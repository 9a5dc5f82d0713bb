/* Lookups, a search and a tracker for a jointed model, against the store of models/crane.urdf. */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "aspect.h"

enum { CAPACITY = 512, SCRATCH = 3 * CAPACITY / ASPECT_SCRATCH_SEGMENTS, WIDTH = 320, HEIGHT = 240 };

static aspect_segment segments[CAPACITY];
static aspect_scratch scratch[SCRATCH];
static aspect_link_point points[200];
static uint8_t mask[HEIGHT][WIDTH];
static aspect_workspace workspace;

/* Fills the outline by counting the crossings to the right of each pixel. */
static void draw(const aspect_camera *camera, size_t count) {
    memset(mask, 0, sizeof mask);
    for (size_t place = 0; place < count; place++) {
        double a[2], b[2];
        assert(aspect_project(camera, segments[place].a, a) == ASPECT_OK);
        assert(aspect_project(camera, segments[place].b, b) == ASPECT_OK);
        for (int y = 0; y < HEIGHT; y++)
            if ((a[1] > y) != (b[1] > y))
                for (int x = 0; x < WIDTH && x < a[0] + (y - a[1]) * (b[0] - a[0]) / (b[1] - a[1]); x++) mask[y][x] ^= 200;
    }
}

int main(int argc, char **argv) {
    aspect_store *store;
    assert(argc == 2 && aspect_open(argv[1], ASPECT_VERIFY, &store) == ASPECT_OK);
    assert(aspect_count(store, ASPECT_JOINTS) == 4 && aspect_count(store, ASPECT_LINKS) == 5);
    uint32_t slew, luff, reach, hang, link;
    assert(aspect_joint_named(store, "slew", &slew) == ASPECT_OK && aspect_joint_named(store, "luff", &luff) == ASPECT_OK);
    assert(aspect_joint_named(store, "reach", &reach) == ASPECT_OK && aspect_joint_named(store, "hang", &hang) == ASPECT_OK);
    assert(aspect_joint_named(store, "elbow", &link) == ASPECT_INVALID_ARGUMENT);
    aspect_joint joint;
    assert(aspect_joint_at(store, reach, &joint) == ASPECT_OK && joint.slides && joint.limits[1] == 4);
    assert(aspect_joint_at(store, hang, &joint) == ASPECT_OK && joint.leader == luff && isinf(joint.limits[0]));
    assert(aspect_joint_at(store, 4, &joint) == ASPECT_INVALID_ARGUMENT);

    const double side[3] = {0, -1, 0};
    size_t count;
    assert(aspect_segments(store, side, 0, segments, CAPACITY, &count) == ASPECT_JOINTED && count == 0);

    /* The sheave's centre is 6.3 + 2 along a boom that is pivoted 2.95 high, and its radius is 0.3. */
    aspect_posture posture = {{0}, 0, 0, 0};
    posture.values[luff] = 30;
    posture.values[reach] = 2;
    double bounds[6], top = 0;
    float error;
    assert(aspect_posed_bounds(store, &posture, bounds) == ASPECT_OK && fabs(bounds[5] - 7.4) < 0.01);
    assert(aspect_posed_segments(store, &posture, side, NULL, ASPECT_ORDERED, scratch, SCRATCH, segments, CAPACITY, &count,
                                 &error) == ASPECT_OK);
    assert(error < 0.05f);
    for (size_t place = 0; place < count; place++)
        if (segments[place].a[2] > top) {
            top = segments[place].a[2];
            assert(aspect_edge_link(store, segments[place].edge, &link) == ASPECT_OK);
        }
    const char *name;
    size_t length;
    assert(fabs(top - 7.4) < 0.01 && aspect_link_name(store, link, &name, &length) == ASPECT_OK);
    assert(length == 3 && memcmp(name, "jib", 3) == 0);
    assert(aspect_posed_segments(store, &posture, side, NULL, 0, scratch, 1, segments, CAPACITY, &count, NULL) ==
           ASPECT_BUFFER_TOO_SMALL);
    assert(aspect_posed_points(store, &posture, side, NULL, points, 200, &count, NULL) == ASPECT_OK && count > 150);
    assert(points[0].link == 0 && points[count - 1].link == 4);
    posture.values[reach] = 5;
    assert(aspect_posed_bounds(store, &posture, bounds) == ASPECT_PAST_LIMIT);

    /* From the right and 16 degrees above. */
    const aspect_camera camera = {{1, 0, 0, 0, -0.28, -0.96, 0, 0.96, -0.28}, {0, 3, 30}, {600, 600, 160, 120}};
    posture.values[reach] = 2;
    posture.values[slew] = 25;
    assert(aspect_posed_segments(store, &posture, NULL, &camera, 0, scratch, SCRATCH, segments, CAPACITY, &count, NULL) ==
           ASPECT_OK);
    draw(&camera, count);
    const aspect_store *stores[1] = {store};
    const aspect_observation seen = {&mask[0][0], NULL, NULL, WIDTH, HEIGHT, 0, 600, 600, 160, 120};
    aspect_posture found;
    aspect_hypothesis best;
    posture.held = 1u << reach;
    const aspect_search_options options = {NULL, NULL, &camera, 0, &posture, &found};
    assert(aspect_search(stores, 1, &seen, &options, &workspace, &best, NULL, 1, &count) == ASPECT_OK && count == 1);
    assert(best.score > 0.8f && found.values[reach] == 2 && fabs(found.values[luff] - 30) < 2);
    assert(found.values[hang] == -found.values[luff]);

    void *memory = malloc(aspect_tracker_size());
    aspect_tracker *tracker;
    aspect_estimate estimate;
    const aspect_frame frame = {mask, 0, WIDTH, HEIGHT, 1, ASPECT_UINT8, {{600, 600, 160, 120}, {0}, 0}, NULL, 0, 0, 0};
    assert(aspect_tracker_init(memory, aspect_tracker_size(), &tracker) == ASPECT_OK);
    assert(aspect_tracker_set_joints(tracker, &posture) == ASPECT_OK);
    assert(aspect_tracker_start_at(tracker, stores, 1, &frame, &camera, &estimate) == ASPECT_OK);
    posture.values[luff] = 32;
    assert(aspect_posed_segments(store, &posture, NULL, &camera, 0, scratch, SCRATCH, segments, CAPACITY, &count, NULL) ==
           ASPECT_OK);
    draw(&camera, count);
    assert(aspect_tracker_next(tracker, stores, 1, &frame, &estimate) == ASPECT_OK && estimate.tracking);
    assert(fabs(estimate.joints.values[luff] - 32) < 1 && estimate.joints.values[reach] == 2);
    free(memory);
    aspect_close(store);
    puts("jointed models behave as the header says");
    return 0;
}
