/* A tracker, against the store that interface.c has: the unit cube's top, from 10 above its centre, sliding sideways. */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "aspect.h"

enum { WIDTH = 320, HEIGHT = 240, PADDED = 333 };

static uint16_t pixels[HEIGHT][PADDED];
static float depth[HEIGHT][WIDTH];
static uint8_t mask[HEIGHT][WIDTH];
static aspect_workspace workspace;

/* A warm square of 60 pixels, as a thermal camera counts it. */
static void draw(int left) {
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++) {
            mask[y][x] = x >= left && x < left + 60 && y >= 90 && y < 150;
            pixels[y][x] = (uint16_t)(7000 + 400 * mask[y][x] + rand() % 20);
            depth[y][x] = mask[y][x] ? 9.5f : 20;
        }
}

static void check_place(const aspect_store *store, const aspect_estimate *estimate, int left) {
    double centre[3], pixel[2];
    for (int axis = 0; axis < 3; axis++) centre[axis] = aspect_measure(store, ASPECT_CENTRE_X + axis);
    assert(estimate->tracking && estimate->has_pose && estimate->confidence >= 0.5f);
    assert(aspect_project(&estimate->camera, centre, pixel) == ASPECT_OK);
    assert(fabs(pixel[0] - (left + 29.5)) < 3 && fabs(pixel[1] - 119.5) < 3);
}

int main(int argc, char **argv) {
    aspect_store *store;
    assert(argc == 2 && aspect_open(argv[1], 0, &store) == ASPECT_OK);
    const aspect_store *stores[1] = {store};
    assert(aspect_tracker_size() <= ASPECT_TRACKER_BYTES);
    char *memory = malloc(aspect_tracker_size() + 1);
    aspect_tracker *tracker;
    assert(aspect_tracker_init(memory, 1000, &tracker) == ASPECT_BUFFER_TOO_SMALL && !tracker);
    assert(aspect_tracker_init(memory + 1, aspect_tracker_size(), &tracker) == ASPECT_OK);

    aspect_frame frame = {pixels, sizeof pixels[0], WIDTH, HEIGHT, 1, ASPECT_UINT16, {{570, 570, 159.5, 119.5}, {0}, 0},
                          depth,  0,                1.0,   ASPECT_FLOAT32};
    aspect_observation seen = {&mask[0][0], NULL, NULL, WIDTH, HEIGHT, 0, 570, 570, 159.5, 119.5};
    aspect_estimate estimate;
    draw(130);
    assert(aspect_tracker_next(tracker, stores, 1, &frame, &estimate) == ASPECT_NOT_STARTED);
    assert(aspect_tracker_start_from_mask(tracker, stores, 1, &frame, &seen, &workspace, &estimate) == ASPECT_OK);
    /* A cube has many poses with one outline, so the tracker is not sure of the one that it picks. */
    assert(estimate.has_pose && !estimate.tracking);
    aspect_camera first = estimate.camera;
    assert(aspect_tracker_start_at(tracker, stores, 1, &frame, &first, &estimate) == ASPECT_OK);
    check_place(store, &estimate, 130);
    for (int left = 133; left < 150; left += 3) {
        draw(left);
        assert(aspect_tracker_next(tracker, stores, 1, &frame, &estimate) == ASPECT_OK);
        check_place(store, &estimate, left);
    }
    draw(WIDTH);
    assert(aspect_tracker_next(tracker, stores, 1, &frame, &estimate) == ASPECT_OK && !estimate.tracking);

    const double empty[4] = {50, 50, 40, 90};
    assert(aspect_tracker_start_in_box(tracker, stores, 1, &frame, empty, &estimate) == ASPECT_INVALID_ARGUMENT);
    frame.height--;
    assert(aspect_tracker_next(tracker, stores, 1, &frame, &estimate) == ASPECT_OTHER_FRAME);
    frame.stride = 1;
    assert(aspect_tracker_next(tracker, stores, 1, &frame, &estimate) == ASPECT_INVALID_ARGUMENT);
    frame.stride = sizeof pixels[0];
    aspect_hypothesis found;
    size_t count;
    assert(aspect_search_box(stores, 1, &frame, empty, NULL, tracker, &found, NULL, 1, &count) == ASPECT_INVALID_ARGUMENT);
    free(memory);
    aspect_close(store);
    puts("trackers behave as the header says");
    return 0;
}
