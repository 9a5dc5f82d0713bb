/* aspect-store: precomputed 3D silhouette edges. MIT OR Apache-2.0.
 *
 * A store is an archive that `aspect precompute` built from a model. This library opens it, looks up the outline for
 * a direction or a camera, finds the model's pose from a mask, and tracks it through video. docs/guide.md explains
 * the terms, docs/embedding.md how to link, and bindings/c/examples/outline.c is a short program.
 *
 * Conventions:
 * - A direction points from the model to the viewer, and may have any length but 0.
 * - The caller supplies every buffer. Its capacity is in elements, and *count gets the number that were written.
 * - A null pointer gives ASPECT_INVALID_ARGUMENT, unless it is a buffer of capacity 0 or a comment allows it.
 * - Any number of threads may use one store at once.
 *
 * There are two builds. The hosted library, which is the default, allocates memory only in these cases:
 * - aspect_open, aspect_open_bytes and aspect_lens_open.
 * - An answer with ASPECT_EXACT. The first one also makes a copy of the mesh, which lasts until aspect_close.
 * - Every call that takes a list of stores: aspect_recognise, aspect_search, aspect_search_box, the three
 *   aspect_tracker_start functions, and aspect_tracker_next. Each call allocates small lists, and frees them before
 *   it returns. If an archive has no search index, the first such call builds one, which lasts until aspect_close.
 *
 * The bare-metal library never allocates. It lacks aspect_open, aspect_open_bytes and aspect_lens_open, and gives
 * ASPECT_NOT_STORED for ASPECT_EXACT. It has everything else, including searches and tracking. */
#ifndef ASPECT_H
#define ASPECT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* 10000 * major + 100 * minor + patch. Later releases only add: no struct or function here will change. */
#define ASPECT_VERSION 10200

typedef struct aspect_store aspect_store;

/* What most functions return. aspect_message describes each code. Later releases may add more. */
typedef int32_t aspect_status;
enum {
    ASPECT_OK = 0,
    ASPECT_INVALID_ARGUMENT = 1,
    ASPECT_IO = 2,
    ASPECT_FOREIGN = 3,
    ASPECT_NEWER_FORMAT = 4,
    ASPECT_TRUNCATED = 5,
    ASPECT_MISALIGNED = 6,
    ASPECT_CHECKSUM = 7,
    ASPECT_DAMAGED = 8,
    ASPECT_INVALID_POSE = 9,
    ASPECT_OUT_OF_RANGE = 10,
    ASPECT_BUFFER_TOO_SMALL = 11,
    ASPECT_NOT_STORED = 12,
    ASPECT_INTERNAL = 13,
    ASPECT_TOO_NEAR = 14,
    ASPECT_OTHER_DISTANCE = 15,
    ASPECT_NO_OUTLINE = 16,
    ASPECT_NOT_STARTED = 17,
    ASPECT_OTHER_FRAME = 18,
    ASPECT_CALIBRATION = 19,
    ASPECT_JOINTED = 20, /* the model has joints: use the aspect_posed functions */
    ASPECT_PAST_LIMIT = 21
};

/* Flags for opening. */
enum {
    ASPECT_VERIFY = 0x100,   /* check the checksum and every index */
    ASPECT_IN_MEMORY = 0x200 /* copy the archive: for media that may vanish, or unaligned bytes */
};

/* Flags for lookups of segments. Lookups of points take only ASPECT_REFINED or ASPECT_STORED. */
enum {
    ASPECT_REFINED = 0, /* the outline for the pose that is asked for */
    ASPECT_STORED = 1,  /* the outline saved for the centre of the pose's cell: quicker, but rougher */
    ASPECT_INNER = 2,   /* add inner edges after the outline, if the store has them */
    ASPECT_ORDERED = 4, /* put the outline in order along its loops */
    ASPECT_EXACT = 8    /* computed from the mesh in milliseconds, and ordered; not with aspect_open_in */
};

/* The kinds of segment. A contour is where the model hides a part of itself, and a crease is a visible fold. */
enum { ASPECT_OUTLINE = 0, ASPECT_CONTOUR = 1, ASPECT_CREASE = 2 };

/* What aspect_count counts. */
enum {
    ASPECT_MAX_SEGMENTS = 0,
    ASPECT_MAX_SURFACE_POINTS = 1,
    ASPECT_CELLS = 2,
    ASPECT_ASPECTS = 3,
    ASPECT_ARCS = 4,
    ASPECT_JOINTS = 5, /* 0 for a rigid model */
    ASPECT_LINKS = 6
};

/* What aspect_measure measures: lengths in the model's units, elevations in degrees. */
enum {
    ASPECT_CENTRE_X = 16, /* of the bounding box */
    ASPECT_CENTRE_Y = 17,
    ASPECT_CENTRE_Z = 18,
    ASPECT_DIAGONAL = 19,
    ASPECT_DISTANCE = 20, /* of the viewer from the centre; infinite for an orthographic store */
    ASPECT_LEAST_ELEVATION = 21,
    ASPECT_GREATEST_ELEVATION = 22
};

/* The visible part of an edge, in the model's frame and units. Going from a to b along the outline, the model is on
 * the left. */
typedef struct aspect_segment {
    double a[3], b[3];
    float t_in, t_out; /* where a and b lie on the edge, from 0 to 1 */
    uint32_t edge;
    uint32_t kind;                /* ASPECT_OUTLINE, ASPECT_CONTOUR or ASPECT_CREASE */
    uint32_t loop_number, place;  /* with ASPECT_ORDERED: its loop, from 1, and its place in that; else 0 */
} aspect_segment;

/* A point of the model, in the model's frame, with a unit normal. */
typedef struct aspect_point {
    double position[3], normal[3];
} aspect_point;

/* The room on each side of a point of the outline, along its normal: how far the model extends inwards, and the
 * background outwards. Lengths are in the model's units at the point's depth. outward is infinite if no more of the
 * model lies that way. inward is 0 if the outline has a gap where the model's far side should be. */
typedef struct aspect_clearance {
    double inward, outward;
} aspect_clearance;

/* A pinhole camera in OpenCV's convention: a model point p lies at R p + t, with x right, y down and z forward. */
typedef struct aspect_camera {
    double rotation[9]; /* row by row */
    double translation[3];
    double intrinsics[4]; /* fx, fy, cx, cy */
} aspect_camera;

/* A lens with distortion, in OpenCV's convention. */
typedef struct aspect_lens {
    double intrinsics[4]; /* fx, fy, cx, cy */
    double distortion[8]; /* k1, k2, p1, p2, k3, k4, k5, k6; for a fisheye k1 to k4. Unused ones are 0 */
    uint32_t fisheye;     /* 0 or 1 */
} aspect_lens;

/* An axis of symmetry: the model looks the same after a turn about it. */
typedef struct aspect_axis {
    double direction[3], point[3];
    uint32_t order; /* the number of such turns in a full circle, or 0 if any angle will do */
} aspect_axis;

/* Memory for a store that aspect_open_in opens. It must not move while the store is in use. */
typedef struct aspect_storage {
    uint64_t opaque[96];
} aspect_storage;

/* Where a direction lies on the store's view sphere, and how accurate the answers are there. */
typedef struct aspect_location {
    double cell_direction[3]; /* the cell's centre, for which its outline and surface points were saved */
    uint32_t cell, aspect;
    float stored_error, refined_error; /* for each mode, the estimated share of the outline that is wrong */
} aspect_location;

/* The ASPECT_VERSION of the library that is linked. */
uint32_t aspect_version(void);

/* Describes a status in words. The result is never null, and must not be freed. */
const char *aspect_message(aspect_status status);

/* Opens an archive file, which is memory-mapped unless ASPECT_IN_MEMORY is given. On failure *store is null. */
aspect_status aspect_open(const char *path, uint32_t flags, aspect_store **store);
/* Opens an archive in memory. Without ASPECT_IN_MEMORY the bytes must be 8-byte aligned, and must stay unchanged
 * until the store is closed. */
aspect_status aspect_open_bytes(const void *bytes, size_t length, uint32_t flags, aspect_store **store);
/* As aspect_open_bytes, but with no allocator. The store lives in *storage, and need not be closed. The only flag is
 * ASPECT_VERIFY. */
aspect_status aspect_open_in(aspect_storage *storage, const void *bytes, size_t length, uint32_t flags,
                             aspect_store **store);
/* Frees a store. Null is allowed. */
void aspect_close(aspect_store *store);

/* Returns a count, such as ASPECT_MAX_SEGMENTS, or 0 for a null store or an unknown quantity. */
size_t aspect_count(const aspect_store *store, uint32_t quantity);
/* Returns a measure, such as ASPECT_DIAGONAL, or NaN for a null store or an unknown quantity. */
double aspect_measure(const aspect_store *store, uint32_t quantity);

/* Makes a direction from an azimuth, counter-clockwise from +X, and an elevation. Both are in degrees, with Z up. */
aspect_status aspect_direction_from_degrees(double azimuth, double elevation, double direction[3]);
/* Makes a direction from a model-to-camera rotation in OpenCV's convention, given row by row. */
aspect_status aspect_direction_from_rotation(const double rotation[9], double direction[3]);
/* Gives a camera's direction and distance from the model's centre. The camera need not point at the model. */
aspect_status aspect_direction_from_camera(const aspect_store *store, const double rotation[9],
                                           const double translation[3], double direction[3], double *distance);

/* Finds the cell and the aspect of a direction. To find a model's pose from a mask, use aspect_search. */
aspect_status aspect_locate(const aspect_store *store, const double direction[3], aspect_location *location);

/* Looks up the segments for a direction. A capacity of aspect_count(store, ASPECT_MAX_SEGMENTS) always suffices,
 * except with ASPECT_EXACT. On failure *count is 0. */
aspect_status aspect_segments(const aspect_store *store, const double direction[3], uint32_t flags,
                              aspect_segment *segments, size_t capacity, size_t *count);
/* Calls visit for each segment of the outline, and so needs no buffer. The only flag is ASPECT_STORED. */
aspect_status aspect_each_segment(const aspect_store *store, const double direction[3], uint32_t flags,
                                  void (*visit)(const aspect_segment *segment, void *context), void *context);
/* Fills the whole buffer with points spaced evenly along the outline, whose normals point outwards. It needs no
 * buffer of segments. */
aspect_status aspect_points(const aspect_store *store, const double direction[3], uint32_t flags, aspect_point *points,
                            size_t capacity, size_t *count);

/* As aspect_locate, aspect_segments and aspect_points, but in perspective. The camera must be outside the model's
 * bounding sphere, and its fx and fy must be positive. A store built without --distance serves any such camera. */
aspect_status aspect_camera_locate(const aspect_store *store, const aspect_camera *camera, aspect_location *location);
aspect_status aspect_camera_segments(const aspect_store *store, const aspect_camera *camera, uint32_t flags,
                                     aspect_segment *segments, size_t capacity, size_t *count);
aspect_status aspect_camera_points(const aspect_store *store, const aspect_camera *camera, uint32_t flags,
                                   aspect_point *points, size_t capacity, size_t *count);
/* Gives a capacity that is sure to hold this camera's segments. That is far more than is usually needed, so try
 * twice aspect_count(store, ASPECT_MAX_SEGMENTS) first. */
aspect_status aspect_camera_capacity(const aspect_store *store, const aspect_camera *camera, size_t *capacity);
/* Projects a model point to a pixel, which is NaN if the point is behind the camera. */
aspect_status aspect_project(const aspect_camera *camera, const double point[3], double pixel[2]);
/* Reads a calibration file of OpenCV, ROS, Kalibr, COLMAP or BOP. camera names one of several in the file, or is
 * NULL. size is the width and height of your images, to which the lens is scaled; if it is NULL or all 0, the lens
 * is not scaled. On return, size holds the file's own image size, or 0 if the file states none. */
aspect_status aspect_lens_open(const char *path, const char *camera, uint32_t size[2], aspect_lens *lens);
/* Projects count points (3 numbers each) to pixels (2 numbers each). A pixel is NaN if its point is behind the
 * camera, or outside what the lens can map. The camera's own intrinsics are ignored. If camera is NULL, the points
 * are in the camera's frame. */
aspect_status aspect_lens_project(const aspect_lens *lens, const aspect_camera *camera, const double *points,
                                  size_t count, double *pixels);
/* The reverse: for each of count pixels, gives the point on its line of sight whose z is 1 in the camera's frame, or
 * NaN if there is none. */
aspect_status aspect_lens_unproject(const aspect_lens *lens, const double *pixels, size_t count, double *points);
/* Gives the clearance of each point, against the outline in segments. For a camera, take direction and distance from
 * aspect_direction_from_camera. For a lookup by direction, the distance is aspect_measure(store, ASPECT_DISTANCE). */
aspect_status aspect_clearances(const aspect_store *store, const double direction[3], double distance,
                                const aspect_segment *segments, size_t segment_count, const aspect_point *points,
                                size_t point_count, aspect_clearance *clearances);

/* Sparse points, the quickest lookup for a tracker: fixed points of the model that are on the outline, with outward
 * normals. A capacity of 200 gets 150 to 200 points, and a smaller one gets an evenly spread subset.
 * clearances may be NULL. Otherwise it has the same capacity, and gets an estimate for each point.
 * error may be NULL. Otherwise it gets the estimated share of the points that is off the outline, which takes longer
 * because the points are then selected twice.
 * If the store has no sparse points, or too few for this view, the answer is that of aspect_points. */
aspect_status aspect_sparse_points(const aspect_store *store, const double direction[3], aspect_point *points,
                                   aspect_clearance *clearances, size_t capacity, size_t *count, float *error);
aspect_status aspect_camera_sparse_points(const aspect_store *store, const aspect_camera *camera, aspect_point *points,
                                          aspect_clearance *clearances, size_t capacity, size_t *count, float *error);

/* Fills the whole buffer with points spaced evenly along segments that you have looked up, with outward normals. It
 * puts those segments in order along their loops, in place. */
aspect_status aspect_outline_points(const aspect_store *store, const double direction[3], aspect_segment *segments,
                                    size_t segment_count, aspect_point *points, size_t capacity, size_t *count);
/* Gives the surface points that are visible from the direction's cell. The store must be built with the feature
 * surface. A capacity of aspect_count(store, ASPECT_MAX_SURFACE_POINTS) always suffices. */
aspect_status aspect_surface_points(const aspect_store *store, const double direction[3], aspect_point *points,
                                    size_t capacity, size_t *count);

/* Gives the ids of the aspects next to one. If the buffer is too small, *count is the capacity that is needed. */
aspect_status aspect_neighbours(const aspect_store *store, uint32_t aspect, uint32_t *neighbours, size_t capacity,
                                size_t *count);
/* Gives the axes of the model's symmetry, of which there are 0 to 80. If the buffer is too small, *count is the
 * capacity that is needed. An archive of release 1.1.0 or earlier gives ASPECT_NOT_STORED. */
aspect_status aspect_symmetry(const aspect_store *store, aspect_axis *axes, size_t capacity, size_t *count);
/* Gives the name of an edge's part, or a length of 0 if it has none. The name is UTF-8, is not null-terminated, and
 * is valid until the store is closed. */
aspect_status aspect_part(const aspect_store *store, uint32_t edge, const char **name, size_t *length);

/* A joint, which ties a rigid link of the model to its parent. Link 0 is the root, and joint i moves link i + 1. */
typedef struct aspect_joint {
    const char *name; /* UTF-8, and not null-terminated */
    size_t name_length;
    double limits[2];          /* infinite where there is none */
    double axis[3], origin[3]; /* in the model's frame, with every joint at 0 */
    uint32_t slides;           /* 1: it slides, by the model's units. 0: it turns, by degrees */
    uint32_t parent, child;    /* the indices of its two links */
    uint32_t leader;           /* the index of the joint that it mimics, or else its own */
} aspect_joint;

/* A setting of the joints: a value for each, and three sets of joints, in which bit i stands for joint i. A struct
 * of all 0 has every joint at rest, which is at 0 or at the limit nearest to 0. The value of a joint that mimics
 * another is filled in by answers, and is ignored in input. */
typedef struct aspect_posture {
    double values[63];
    uint64_t given;  /* joints whose value is known, even if it is 0. A search seeks any other that is 0 */
    uint64_t held;   /* joints that no search or tracker may change */
    uint64_t unsure; /* in an answer: joints whose value cannot be told from this view */
} aspect_posture;

/* Working memory for aspect_posed_segments, which clips the links by each other. Each element serves
 * ASPECT_SCRATCH_SEGMENTS segments. */
#define ASPECT_SCRATCH_SEGMENTS 8
typedef struct aspect_scratch {
    uint32_t opaque[40];
} aspect_scratch;

/* A sparse point of a jointed model, with its clearance and the link that it lies on. */
typedef struct aspect_link_point {
    aspect_point point;
    aspect_clearance clearance;
    uint32_t link;
} aspect_link_point;

/* These describe a joint, find a joint by its name, and give the name of a link, in the way of aspect_part. Each
 * returns ASPECT_INVALID_ARGUMENT if there is no such joint or link. */
aspect_status aspect_joint_at(const aspect_store *store, uint32_t index, aspect_joint *joint);
aspect_status aspect_joint_named(const aspect_store *store, const char *name, uint32_t *index);
aspect_status aspect_link_name(const aspect_store *store, uint32_t link, const char **name, size_t *length);
/* Gives the link that a segment's edge belongs to. In a rigid model that is 0. */
aspect_status aspect_edge_link(const aspect_store *store, uint32_t edge, uint32_t *link);

/* The aspect_posed functions are the lookups for jointed models, and work for rigid ones too. A null posture means
 * at rest. Give either a direction or a camera, and NULL for the other. error may be NULL. Otherwise it gets the
 * estimated share of the answer that is wrong, for the worst link. */

/* Gives the bounding box at a posture: the least x, y and z, and then the greatest. */
aspect_status aspect_posed_bounds(const aspect_store *store, const aspect_posture *posture, double bounds[6]);
/* Looks up the outline. The flags are ASPECT_STORED and ASPECT_ORDERED. Try a capacity of aspect_count(store,
 * ASPECT_MAX_SEGMENTS), or twice that for a camera. scratch_count * ASPECT_SCRATCH_SEGMENTS must be at least the
 * capacity. With three times as much scratch, a large outline is clipped faster. */
aspect_status aspect_posed_segments(const aspect_store *store, const aspect_posture *posture, const double direction[3],
                                    const aspect_camera *camera, uint32_t flags, aspect_scratch *scratch,
                                    size_t scratch_count, aspect_segment *segments, size_t capacity, size_t *count,
                                    float *error);
/* Gives up to 200 sparse points that no other link hides. */
aspect_status aspect_posed_points(const aspect_store *store, const aspect_posture *posture, const double direction[3],
                                  const aspect_camera *camera, aspect_link_point *points, size_t capacity,
                                  size_t *count, float *error);

/* What a search is given: a mask, and optionally a depth image and a picture. All have the same size, and run row by
 * row from the top, with no padding. Pixel centres lie on whole coordinates. */
typedef struct aspect_observation {
    const uint8_t *mask;  /* not 0 on the object */
    const float *depth;   /* z in the model's units, 0 for no reading; or NULL */
    const uint8_t *image; /* grey, thermal or colour; or NULL */
    uint32_t width, height;
    uint32_t channels; /* of the image, 1 to 4 */
    double fx, fy, cx, cy;
} aspect_observation;

/* One result of a search: a model, and the camera from which it looks like the observation. */
typedef struct aspect_hypothesis {
    aspect_camera camera;
    uint32_t store; /* its index in the list of stores that was searched */
    uint32_t aspect;
    float score;        /* from 0 to 1, and comparable between models */
    float hidden;       /* the share of the silhouette that the mask lacks */
    uint32_t ambiguous; /* 1 if it is one of several that fit equally well */
} aspect_hypothesis;

/* Working memory for one search at a time. It needs no initial value, and keeps nothing between searches. */
typedef struct aspect_workspace {
    uint64_t opaque[20480];
} aspect_workspace;

/* Finds the models and poses that explain a mask, best first. There may be none. elevations is the least and the
 * greatest elevation to search, in degrees, or NULL for all. A store opened with aspect_open_in must have a search
 * index in its archive. The bare-metal library takes up to 64 stores. */
aspect_status aspect_recognise(const aspect_store *const *stores, size_t store_count, const aspect_observation *seen,
                               const double elevations[2], aspect_workspace *workspace, aspect_hypothesis *hypotheses,
                               size_t capacity, size_t *count);
/* Refines one known pose against a mask, with no search. *count is 1, or 0 if the fit loses the model. To follow a
 * video without masks, use aspect_tracker instead. */
aspect_status aspect_track(const aspect_store *store, const aspect_camera *start, const aspect_observation *seen,
                           aspect_workspace *workspace, aspect_hypothesis *hypothesis, size_t *count);

/* Flags for searches. */
enum { ASPECT_MERGE_SYMMETRIC = 1 /* give only one of the poses that a symmetry makes alike */ };

/* Options for aspect_search. A struct of all 0 gives the same search as aspect_recognise. */
typedef struct aspect_search_options {
    const aspect_lens *lens;    /* in place of the observation's intrinsics, or NULL */
    const double *elevations;   /* the least and the greatest elevation to search, or NULL */
    const aspect_camera *start; /* a pose to refine instead of searching, or NULL */
    uint32_t flags;
    const aspect_posture *joints; /* the known joints: one posture for each store, or NULL */
    aspect_posture *postures;     /* gets the joints of each hypothesis, or is NULL */
} aspect_search_options;

/* As aspect_recognise, with options, which may be NULL. confidences may be NULL too. Otherwise it gets, for each
 * hypothesis, the chance that its model is right and its rotation within 15 degrees, up to symmetry. confidences and
 * options->postures have the same capacity as hypotheses. In the bare-metal library, when joints are given, at most
 * 4 of the stores may be jointed. */
aspect_status aspect_search(const aspect_store *const *stores, size_t store_count, const aspect_observation *seen,
                            const aspect_search_options *options, aspect_workspace *workspace,
                            aspect_hypothesis *hypotheses, float *confidences, size_t capacity, size_t *count);

/* The types of a frame's samples. */
enum { ASPECT_UINT8 = 0, ASPECT_UINT16 = 1, ASPECT_FLOAT32 = 2 };

/* One frame of a video, row by row from the top. It is read only during the call that it is given to. */
typedef struct aspect_frame {
    const void *pixels; /* grey, thermal, RGB or BGR; a second or a fourth channel is ignored */
    size_t stride;      /* the bytes from one row to the next, or 0 if the rows have no padding */
    uint32_t width, height;
    uint32_t channels;    /* 1 to 4 */
    uint32_t type;        /* ASPECT_UINT8 or ASPECT_UINT16 */
    aspect_lens lens;
    const void *depth;    /* each pixel's z, with 0 for no reading. If NULL, the fields below are ignored */
    size_t depth_stride;
    double depth_scale;  /* multiplies a depth to give the model's units */
    uint32_t depth_type; /* ASPECT_UINT16 or ASPECT_FLOAT32 */
} aspect_frame;

/* The tracker's result for one frame. */
typedef struct aspect_estimate {
    aspect_camera camera; /* all 0 unless has_pose */
    uint32_t store;       /* the index, in the list of stores, of the model that is followed */
    uint32_t tracking;    /* 1 if the pose can be trusted; 0 if the model is lost, and any pose is a guess */
    uint32_t has_pose;
    float confidence; /* from 0 to 1; tracking begins at 0.5 */
    aspect_posture joints;
} aspect_estimate;

/* A tracker follows one model through one video. Its state lives in memory that the caller supplies. Only one thread
 * may use it at a time. */
typedef struct aspect_tracker aspect_tracker;

/* The bytes that a tracker needs. ASPECT_TRACKER_BYTES is enough for this release, and can size a static array.
 * aspect_tracker_size returns what the library that is linked needs. */
#define ASPECT_TRACKER_BYTES 360000
size_t aspect_tracker_size(void);
/* Sets up a tracker in memory, which may have any alignment. A tracker need not be closed. */
aspect_status aspect_tracker_init(void *memory, size_t size, aspect_tracker **tracker);

/* Tells later starts what is known of the joints. It applies to every jointed store in their list. NULL means that
 * nothing is known. */
aspect_status aspect_tracker_set_joints(aspect_tracker *tracker, const aspect_posture *joints);

/* These start tracking, from a known pose, a box or a mask. Each picks one of the stores, and learns the model's
 * appearance from the frame. The stores must suit aspect_recognise, and every later call must get the same list. A
 * box is left, top, right and bottom, in pixels. For a mask, the frame's lens is used in place of the observation's
 * intrinsics. */
aspect_status aspect_tracker_start_at(aspect_tracker *tracker, const aspect_store *const *stores, size_t store_count,
                                      const aspect_frame *frame, const aspect_camera *camera,
                                      aspect_estimate *estimate);
aspect_status aspect_tracker_start_in_box(aspect_tracker *tracker, const aspect_store *const *stores,
                                          size_t store_count, const aspect_frame *frame, const double box[4],
                                          aspect_estimate *estimate);
aspect_status aspect_tracker_start_from_mask(aspect_tracker *tracker, const aspect_store *const *stores,
                                             size_t store_count, const aspect_frame *frame,
                                             const aspect_observation *seen, aspect_workspace *workspace, aspect_estimate *estimate);
/* Follows the model into the next frame, or searches for it there if it is lost. */
aspect_status aspect_tracker_next(aspect_tracker *tracker, const aspect_store *const *stores, size_t store_count,
                                  const aspect_frame *frame, aspect_estimate *estimate);

/* As aspect_search, but from a box in a frame, with no mask. options->lens and options->start are ignored. The
 * tracker is used only as working memory, and must be started again before it can follow anything. */
aspect_status aspect_search_box(const aspect_store *const *stores, size_t store_count, const aspect_frame *frame,
                                const double box[4], const aspect_search_options *options, aspect_tracker *tracker,
                                aspect_hypothesis *hypotheses, float *confidences, size_t capacity, size_t *count);

#ifdef __cplusplus
}
#endif

#endif
