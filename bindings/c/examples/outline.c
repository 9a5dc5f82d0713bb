/* Prints the aspect and the outline of one pose. Valid as C99 and as C++. */
#include <stdio.h>
#include <stdlib.h>

#include "aspect.h"

int main(int argc, char **argv) {
    if (argc != 4) {
        fprintf(stderr, "usage: %s STORE AZIMUTH ELEVATION\n", argv[0]);
        return 2;
    }
    aspect_store *store = NULL;
    aspect_status status = aspect_open(argv[1], ASPECT_VERIFY, &store);

    /* One buffer serves every lookup. */
    size_t capacity = aspect_count(store, ASPECT_MAX_SEGMENTS), count = 0;
    aspect_segment *segments = (aspect_segment *)malloc(capacity * sizeof *segments);

    double direction[3];
    aspect_location location;
    if (!status) status = aspect_direction_from_degrees(atof(argv[2]), atof(argv[3]), direction);
    if (!status) status = aspect_locate(store, direction, &location);
    if (!status) status = aspect_segments(store, direction, ASPECT_REFINED, segments, capacity, &count);
    if (status) {
        fprintf(stderr, "%s: %s\n", argv[1], aspect_message(status));
    } else {
        printf("aspect %u, %zu segments\n", (unsigned)location.aspect, count);
    }
    for (size_t i = 0; i < count; i++) {
        const aspect_segment *s = &segments[i];
        printf("%u %.6f %.6f %.6f %.6f %.6f %.6f\n", (unsigned)s->edge, s->a[0], s->a[1], s->a[2], s->b[0], s->b[1], s->b[2]);
    }
    free(segments);
    aspect_close(store);
    return status ? 1 : 0;
}
