/* A search, against the store that interface.c has: the unit cube's top, from 10 above its centre. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "aspect.h"

static uint8_t mask[480][640];
static aspect_workspace workspace;

int main(int argc, char **argv) {
    aspect_store *store;
    assert(argc == 2 && aspect_open(argv[1], 0, &store) == ASPECT_OK);
    const aspect_store *stores[1] = {store};
    aspect_observation seen = {&mask[0][0], NULL, NULL, 640, 480, 0, 950, 950, 319.5, 239.5};
    aspect_hypothesis found[3], tracked;
    size_t count;
    assert(aspect_recognise(stores, 1, &seen, NULL, &workspace, found, 3, &count) == ASPECT_NO_OUTLINE && count == 0);
    for (int y = 190; y < 290; y++)
        for (int x = 270; x < 370; x++) mask[y][x] = 255;
    assert(aspect_recognise(stores, 1, &seen, NULL, &workspace, found, 3, &count) == ASPECT_OK && count == 3);
    assert(found[0].store == 0 && found[0].score > 0.9f && found[0].ambiguous);
    assert(aspect_track(store, &found[0].camera, &seen, &workspace, &tracked, &count) == ASPECT_OK && count == 1);
    double direction[3], distance;
    const aspect_camera *camera = &tracked.camera;
    assert(aspect_direction_from_camera(store, camera->rotation, camera->translation, direction, &distance) == ASPECT_OK);
    assert(fabs(distance - 10) < 0.2);
    assert(aspect_recognise(stores, 1, &seen, NULL, NULL, found, 3, &count) == ASPECT_INVALID_ARGUMENT);
    aspect_close(store);
    puts("searches behave as the header says");
    return 0;
}
