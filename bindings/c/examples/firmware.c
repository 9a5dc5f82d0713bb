/* Lookups on a Cortex-M4 with no allocator and no C library, for Arm's MPS2 board under QEMU. ARCHIVE names the store.
 * Built for the host it prints the same lines. */
#include "aspect.h"

__asm__(".section .rodata\n.balign 8\narchive: .incbin \"" ARCHIVE "\"\narchive_end:\n.text");
extern const char archive[], archive_end[];

static void print(const char *text);

/* Takes the segments one at a time, so that no buffer is needed. */
static void add_segment(const aspect_segment *segment, void *digest) {
    *(uint32_t *)digest = *(uint32_t *)digest * 31 + segment->edge + (uint32_t)(int32_t)(segment->a[0] * 16);
}

static int look_up(void) {
    static aspect_storage storage;
    static aspect_point points[50];
    aspect_store *store;
    if (aspect_open_in(&storage, archive, (size_t)(archive_end - archive), ASPECT_VERIFY, &store)) return 1;
    for (int step = 0; step < 20; step++) {
        double direction[3];
        aspect_camera camera = {{1, 0, 0, 0, 0, -1, 0, 1, 0}, {400.0 * step - 4000, 2500, 14000}, {800, 800, 320, 240}};
        uint32_t digest = 0;
        size_t count;
        if (aspect_direction_from_degrees(37 * step, 7 * step - 60, direction)) return 2;
        if (aspect_each_segment(store, direction, ASPECT_REFINED, add_segment, &digest)) return 3;
        if (aspect_camera_points(store, &camera, ASPECT_REFINED, points, 50, &count) || count != 50) return 4;
        char line[10] = {[8] = '\n'};
        for (int digit = 0; digit < 8; digit++) line[digit] = "0123456789abcdef"[digest >> 4 * digit & 15];
        print(line);
    }
    return 0;
}

#if __STDC_HOSTED__
#include <stdio.h>

static void print(const char *text) { fputs(text, stdout); }

int main(void) { return look_up(); }
#else
static void semihost(int operation, const void *argument) {
    register int r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void print(const char *text) { semihost(4, text); }

void reset(void) {
    /* Turns the floating-point unit on. Nothing here needs its memory cleared. */
    *(volatile uint32_t *)0xe000ed88 |= 0xf << 20;
    __asm__ volatile("dsb\nisb");
    int (*volatile run)(void) = look_up;
    semihost(0x18, (const void *)(run() ? 0x20023 : 0x20026));
}

__attribute__((section(".vectors"), used)) static void (*const vectors[2])(void) = {(void (*)(void))0x20008000, reset};
#endif
