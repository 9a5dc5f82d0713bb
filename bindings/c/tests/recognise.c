/* A search, against the store that interface.c has: the unit cube's top, from 10 above its centre. The second
 * argument names a file to write. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "aspect.h"

static uint8_t mask[480][640];
static aspect_workspace workspace;

int main(int argc, char **argv) {
    aspect_store *store;
    assert(argc == 3 && aspect_open(argv[1], 0, &store) == ASPECT_OK);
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

    /* The cube's 24 poses are one answer. A lens that shrinks the square by a tenth puts it that much nearer. */
    aspect_axis axes[13];
    assert(aspect_symmetry(store, axes, 2, &count) == ASPECT_BUFFER_TOO_SMALL && count == 13);
    assert(aspect_symmetry(store, axes, 13, &count) == ASPECT_OK && axes[0].order == 4 && axes[12].order == 2);
    aspect_lens lens = {{855, 855, 319.5, 239.5}, {-0.2}, 0};
    aspect_search_options options = {&lens, NULL, NULL, ASPECT_MERGE_SYMMETRIC, NULL, NULL};
    float confidences[3];
    assert(aspect_search(stores, 1, &seen, &options, &workspace, found, confidences, 3, &count) == ASPECT_OK && count);
    camera = &found[0].camera;
    assert(aspect_direction_from_camera(store, camera->rotation, camera->translation, direction, &distance) == ASPECT_OK);
    assert(fabs(distance - 9.05) < 0.2 && !found[0].ambiguous && confidences[0] > 0.5f);
    options.start = &tracked.camera;
    assert(aspect_search(stores, 1, &seen, &options, &workspace, found, NULL, 3, &count) == ASPECT_OK && count == 1);

    /* COLMAP has the first pixel's corner at 0. The image here is half the size of its own. */
    FILE *file = fopen(argv[2], "w");
    assert(file && fputs("7 SIMPLE_RADIAL 640 480 500 320 240 -0.2\n", file) >= 0 && fclose(file) == 0);
    uint32_t size[2] = {320, 240};
    assert(aspect_lens_open(argv[2], "8", NULL, &lens) == ASPECT_CALIBRATION);
    assert(aspect_lens_open(argv[2], NULL, size, &lens) == ASPECT_OK && size[0] == 640);
    double points[2][3] = {{1, 0, 2}, {0, 0, -1}}, pixels[2][2];
    assert(aspect_lens_project(&lens, NULL, points[0], 2, pixels[0]) == ASPECT_OK && isnan(pixels[1][0]));
    assert(fabs(pixels[0][0] - (159.5 + 250 * 0.5 * (1 - 0.2 * 0.25))) < 1e-9);
    assert(aspect_lens_unproject(&lens, pixels[0], 1, points[0]) == ASPECT_OK && fabs(points[0][0] - 0.5) < 1e-12);
    aspect_close(store);
    puts("searches behave as the header says");
    return 0;
}
