/* aspect-store: precomputed 3D silhouette edges. MIT OR Apache-2.0.
 *
 * Only aspect_open, aspect_open_bytes, aspect_lens_open, exact answers, and searches and trackers in the hosted library
 * allocate. The library for bare metal never does: it has only the last two.
 * All buffers are the caller's. Any number of threads may use one store at once.
 * A null pointer gives ASPECT_INVALID_ARGUMENT, except for a buffer of capacity 0.
 * A direction points from the model to the viewer and may have any length.
 */
#ifndef ASPECT_H
#define ASPECT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* 10000 * major + 100 * minor + patch. Later releases only add: no struct or function here will change. */
#define ASPECT_VERSION 10100

typedef struct aspect_store aspect_store;

/* Later releases may add codes. */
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
    ASPECT_JOINTED = 20, /* the function is for rigid models: use those with "posed" in their names */
    ASPECT_PAST_LIMIT = 21
};

/* Flags for opening. */
enum {
    ASPECT_VERIFY = 0x100,   /* check the checksum and every index */
    ASPECT_IN_MEMORY = 0x200 /* keep a copy, for media that may vanish or bytes that are not aligned */
};

/* Flags for segments. Points take ASPECT_REFINED or ASPECT_STORED. */
enum {
    ASPECT_REFINED = 0, /* the segments at the very pose */
    ASPECT_STORED = 1,  /* the segments at the centre of the pose's cell */
    ASPECT_INNER = 2,   /* add inner edges after the outline, if the store has them */
    ASPECT_ORDERED = 4, /* order the outline along its loops */
    ASPECT_EXACT = 8    /* computed from the mesh, in milliseconds, and ordered; not for a store from aspect_open_in */
};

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

/* The visible part of an edge, in the model's frame and units. On the outline the model is on its left. */
typedef struct aspect_segment {
    double a[3], b[3];
    float t_in, t_out; /* where a and b lie on the edge, from 0 to 1 */
    uint32_t edge;
    uint32_t kind;                /* ASPECT_OUTLINE, ASPECT_CONTOUR or ASPECT_CREASE */
    uint32_t loop_number, place;  /* once ordered: its loop, from 1, and its place in that; else 0 */
} aspect_segment;

typedef struct aspect_point {
    double position[3], normal[3];
} aspect_point;

/* How far the model runs inwards from a point of the outline, and the background outwards, in the model's units at the
 * point's depth. outward is infinite where there is no end; inward is 0 where the outline has a gap. */
typedef struct aspect_clearance {
    double inward, outward;
} aspect_clearance;

/* A pinhole camera in OpenCV's convention: a model point p lies at R p + t, with x right, y down and z forward. */
typedef struct aspect_camera {
    double rotation[9]; /* row by row */
    double translation[3];
    double intrinsics[4]; /* fx, fy, cx, cy */
} aspect_camera;

/* A real lens, as OpenCV has it. */
typedef struct aspect_lens {
    double intrinsics[4]; /* fx, fy, cx, cy */
    double distortion[8]; /* k1, k2, p1, p2, k3, k4, k5, k6; or of a fisheye k1 to k4. Those that it lacks are 0 */
    uint32_t fisheye;     /* 0 or 1 */
} aspect_lens;

/* A line that the model can be turned about, and look the same. */
typedef struct aspect_axis {
    double direction[3], point[3];
    uint32_t order; /* the equal steps in a full turn, or 0 if every angle will do */
} aspect_axis;

/* Room for an open store. It must not move while the store is in use. */
typedef struct aspect_storage {
    uint64_t opaque[96];
} aspect_storage;

typedef struct aspect_location {
    double cell_direction[3]; /* where the cell's stored segments and surface points are exact */
    uint32_t cell, aspect;
    float stored_error, refined_error; /* the share of the outline that was wrong at the cell's worst probe */
} aspect_location;

/* The ASPECT_VERSION of the library that is linked. */
uint32_t aspect_version(void);

/* A sentence on a status. Never null, and never to be freed. */
const char *aspect_message(aspect_status status);

/* On failure *store is null. */
aspect_status aspect_open(const char *path, uint32_t flags, aspect_store **store);
/* Without ASPECT_IN_MEMORY the bytes must be 8-byte aligned, and stay unchanged until the store is closed. */
aspect_status aspect_open_bytes(const void *bytes, size_t length, uint32_t flags, aspect_store **store);
/* The same with no allocator. The store lives in *storage, and needs no closing. The one flag is ASPECT_VERIFY. */
aspect_status aspect_open_in(aspect_storage *storage, const void *bytes, size_t length, uint32_t flags,
                             aspect_store **store);
/* Null is allowed. */
void aspect_close(aspect_store *store);

/* 0 for a null store or an unknown quantity. */
size_t aspect_count(const aspect_store *store, uint32_t quantity);
/* NaN for a null store or an unknown quantity. */
double aspect_measure(const aspect_store *store, uint32_t quantity);

/* Azimuth counter-clockwise from +X and elevation, in degrees, with Z up. */
aspect_status aspect_direction_from_degrees(double azimuth, double elevation, double direction[3]);
/* A model-to-camera rotation in OpenCV's convention, row by row. */
aspect_status aspect_direction_from_rotation(const double rotation[9], double direction[3]);
/* With its translation too: the camera's direction and distance from the model's centre, wherever it points. */
aspect_status aspect_direction_from_camera(const aspect_store *store, const double rotation[9],
                                           const double translation[3], double direction[3], double *distance);

aspect_status aspect_locate(const aspect_store *store, const double direction[3], aspect_location *location);

/* A capacity of aspect_count(store, ASPECT_MAX_SEGMENTS) always suffices for a lookup. On failure *count is 0. */
aspect_status aspect_segments(const aspect_store *store, const double direction[3], uint32_t flags,
                              aspect_segment *segments, size_t capacity, size_t *count);
/* The outline one segment at a time, with no buffer. */
aspect_status aspect_each_segment(const aspect_store *store, const double direction[3], uint32_t flags,
                                  void (*visit)(const aspect_segment *segment, void *context), void *context);
/* Fills all of points, evenly along the outline, with no buffer of segments. Normals point outwards. */
aspect_status aspect_points(const aspect_store *store, const double direction[3], uint32_t flags, aspect_point *points,
                            size_t capacity, size_t *count);

/* The same for a camera outside the model's bounding sphere. A store built without --distance serves any. */
aspect_status aspect_camera_locate(const aspect_store *store, const aspect_camera *camera, aspect_location *location);
aspect_status aspect_camera_segments(const aspect_store *store, const aspect_camera *camera, uint32_t flags,
                                     aspect_segment *segments, size_t capacity, size_t *count);
aspect_status aspect_camera_points(const aspect_store *store, const aspect_camera *camera, uint32_t flags,
                                   aspect_point *points, size_t capacity, size_t *count);
/* A capacity that is sure to suffice for this camera's lookups. Twice ASPECT_MAX_SEGMENTS is sound to try first. */
aspect_status aspect_camera_capacity(const aspect_store *store, const aspect_camera *camera, size_t *capacity);
/* NaN behind the camera. */
aspect_status aspect_project(const aspect_camera *camera, const double point[3], double pixel[2]);
/* Reads a calibration file of OpenCV, ROS, Kalibr, COLMAP or BOP. camera picks one of several, or is NULL. Unless size
 * is NULL or all 0, the lens is scaled to that width and height. size then gets the file's own, or 0 if it has none. */
aspect_status aspect_lens_open(const char *path, const char *camera, uint32_t size[2], aspect_lens *lens);
/* count points of 3 numbers to pixels of 2, which are NaN behind the camera or past the lens. The camera's own
 * intrinsics are not read. With a null camera the points are in the camera's frame. */
aspect_status aspect_lens_project(const aspect_lens *lens, const aspect_camera *camera, const double *points,
                                  size_t count, double *pixels);
/* count pixels to the points of their lines of sight whose z is 1, or to NaN. */
aspect_status aspect_lens_unproject(const aspect_lens *lens, const double *pixels, size_t count, double *points);
/* One clearance for each point of the outline in segments. The distance is from aspect_direction_from_camera, or for a
 * lookup by direction ASPECT_DISTANCE. */
aspect_status aspect_clearances(const aspect_store *store, const double direction[3], double distance,
                                const aspect_segment *segments, size_t segment_count, const aspect_point *points,
                                size_t point_count, aspect_clearance *clearances);

/* The quickest lookup, for trackers: fixed points of the model that are on the outline, with outward normals. A capacity
 * of 200 gets 150 to 200, and a smaller one an even choice of those. Unless they are NULL, clearances gets an estimate
 * for each point, and *error the share of the points that may be off the outline; asking for that selects them twice.
 * A store that keeps no sparse points answers as aspect_points does. */
aspect_status aspect_sparse_points(const aspect_store *store, const double direction[3], aspect_point *points,
                                   aspect_clearance *clearances, size_t capacity, size_t *count, float *error);
aspect_status aspect_camera_sparse_points(const aspect_store *store, const aspect_camera *camera, aspect_point *points,
                                          aspect_clearance *clearances, size_t capacity, size_t *count, float *error);

/* Fills all of points, evenly along the outline in segments, which it orders. Normals point outwards. */
aspect_status aspect_outline_points(const aspect_store *store, const double direction[3], aspect_segment *segments,
                                    size_t segment_count, aspect_point *points, size_t capacity, size_t *count);
aspect_status aspect_surface_points(const aspect_store *store, const double direction[3], aspect_point *points,
                                    size_t capacity, size_t *count);

/* If the buffer is too small, *count is the capacity that is needed. */
aspect_status aspect_neighbours(const aspect_store *store, uint32_t aspect, uint32_t *neighbours, size_t capacity,
                                size_t *count);
/* The axes of the model's symmetry, maybe none, and at most 80. If the buffer is too small, *count is the capacity that
 * is needed. ASPECT_NOT_STORED for an archive of release 1.1.0 or earlier. */
aspect_status aspect_symmetry(const aspect_store *store, aspect_axis *axes, size_t capacity, size_t *count);
/* The name of an edge's part: UTF-8, not terminated, valid until the store is closed. Of length 0 if it has none. */
aspect_status aspect_part(const aspect_store *store, uint32_t edge, const char **name, size_t *length);

/* What ties a link to its parent. Link 0 is the root, and joint i moves link i + 1. */
typedef struct aspect_joint {
    const char *name; /* as aspect_part gives one */
    size_t name_length;
    double limits[2];          /* infinite where there is none */
    double axis[3], origin[3]; /* in the model's frame, with every joint at 0 */
    uint32_t slides;           /* 1 if its values are in the model's units; 0 if it turns, and they are degrees */
    uint32_t parent, child;    /* links */
    uint32_t leader;           /* the joint that it mimics, or itself */
} aspect_joint;

/* A value for each joint, and three sets of joints with one bit for each. All 0 has every joint at rest: at 0, or at the
 * limit nearest to that. The value of a joint that mimics another is written, and never read. */
typedef struct aspect_posture {
    double values[63];
    uint64_t given;  /* those whose value is meant even if it is 0. A search seeks the others over their whole range */
    uint64_t held;   /* those that no search or tracker may change */
    uint64_t unsure; /* in an answer: those that the view cannot tell */
} aspect_posture;

/* Working memory for clipping links by each other. One has room for so many segments. */
#define ASPECT_SCRATCH_SEGMENTS 8
typedef struct aspect_scratch {
    uint32_t opaque[40];
} aspect_scratch;

typedef struct aspect_link_point {
    aspect_point point;
    aspect_clearance clearance;
    uint32_t link;
} aspect_link_point;

/* ASPECT_INVALID_ARGUMENT if there is no such joint or link. */
aspect_status aspect_joint_at(const aspect_store *store, uint32_t index, aspect_joint *joint);
aspect_status aspect_joint_named(const aspect_store *store, const char *name, uint32_t *index);
aspect_status aspect_link_name(const aspect_store *store, uint32_t link, const char **name, size_t *length);
/* The link of a segment's edge, which in a rigid model is 0. */
aspect_status aspect_edge_link(const aspect_store *store, uint32_t edge, uint32_t *link);

/* These serve rigid models too. A null posture is that at rest. Give a direction or a camera, and NULL for the other.
 * Unless it is NULL, *error gets the worst share of any link's answer that may be wrong. */
/* The least x, y and z, and the greatest. */
aspect_status aspect_posed_bounds(const aspect_store *store, const aspect_posture *posture, double bounds[6]);
/* The flags are ASPECT_STORED and ASPECT_ORDERED. Try a capacity of ASPECT_MAX_SEGMENTS, and for a camera twice that.
 * The scratch must have room for the capacity, and with three times that a large outline is clipped faster. */
aspect_status aspect_posed_segments(const aspect_store *store, const aspect_posture *posture, const double direction[3],
                                    const aspect_camera *camera, uint32_t flags, aspect_scratch *scratch,
                                    size_t scratch_count, aspect_segment *segments, size_t capacity, size_t *count,
                                    float *error);
/* Up to 200 sparse points that no other link hides. */
aspect_status aspect_posed_points(const aspect_store *store, const aspect_posture *posture, const double direction[3],
                                  const aspect_camera *camera, aspect_link_point *points, size_t capacity, size_t *count,
                                  float *error);

/* Images of one size, row by row from the top, with no padding. Pixel centres lie on whole coordinates. */
typedef struct aspect_observation {
    const uint8_t *mask;  /* not 0 on the object */
    const float *depth;   /* z in the model's units, 0 for no reading; or NULL */
    const uint8_t *image; /* grey, thermal or colour; or NULL */
    uint32_t width, height;
    uint32_t channels; /* of the image, 1 to 4 */
    double fx, fy, cx, cy;
} aspect_observation;

typedef struct aspect_hypothesis {
    aspect_camera camera;
    uint32_t store; /* its place in the list that was searched */
    uint32_t aspect;
    float score;        /* from 0 to 1, and comparable between models */
    float hidden;       /* the share of the silhouette that the mask lacks */
    uint32_t ambiguous; /* 1 if it is one of several that fit equally well */
} aspect_hypothesis;

/* The memory of one search at a time. It needs no initial value, and keeps nothing. */
typedef struct aspect_workspace {
    uint64_t opaque[20480];
} aspect_workspace;

/* The models and poses that explain a mask, best first, maybe none. elevations is the least and the greatest, or NULL.
 * A store from aspect_open_in must keep its own index. The library without an allocator takes up to 64 stores. */
aspect_status aspect_recognise(const aspect_store *const *stores, size_t store_count, const aspect_observation *seen,
                               const double elevations[2], aspect_workspace *workspace, aspect_hypothesis *hypotheses,
                               size_t capacity, size_t *count);
/* Refines from one pose alone. *count is 0 if the fit loses the model. */
aspect_status aspect_track(const aspect_store *store, const aspect_camera *start, const aspect_observation *seen,
                           aspect_workspace *workspace, aspect_hypothesis *hypothesis, size_t *count);

/* Flags for searches. */
enum { ASPECT_MERGE_SYMMETRIC = 1 /* give the poses that a symmetry makes alike only once */ };

/* All 0 gives the search of aspect_recognise. */
typedef struct aspect_search_options {
    const aspect_lens *lens;    /* in place of the observation's intrinsics, or NULL */
    const double *elevations;   /* the least and the greatest, or NULL */
    const aspect_camera *start; /* a pose to refine from alone, or NULL to search */
    uint32_t flags;
    const aspect_posture *joints; /* what is known of each store's joints, or NULL. Without an allocator, 4 may be jointed */
    aspect_posture *postures;     /* gets the joints of each hypothesis, or NULL */
} aspect_search_options;

/* As aspect_recognise, with options, which may be NULL. Unless it is NULL, confidences gets for each hypothesis the
 * chance that its model is right and its rotation within 15 degrees, up to symmetry. */
aspect_status aspect_search(const aspect_store *const *stores, size_t store_count, const aspect_observation *seen,
                            const aspect_search_options *options, aspect_workspace *workspace,
                            aspect_hypothesis *hypotheses, float *confidences, size_t capacity, size_t *count);

/* The types of a frame's samples. */
enum { ASPECT_UINT8 = 0, ASPECT_UINT16 = 1, ASPECT_FLOAT32 = 2 };

/* One frame of a video, row by row from the top. It is read only during the call that it is given to. */
typedef struct aspect_frame {
    const void *pixels; /* grey, thermal, RGB or BGR; a second or a fourth channel is passed over */
    size_t stride;      /* the bytes from one row to the next, or 0 if the rows have no padding */
    uint32_t width, height;
    uint32_t channels;    /* 1 to 4 */
    uint32_t type;        /* ASPECT_UINT8 or ASPECT_UINT16 */
    aspect_lens lens;
    const void *depth;    /* each pixel's z, with 0 for no reading; or NULL, and then the rest is not read */
    size_t depth_stride;
    double depth_scale;  /* takes it to the model's units */
    uint32_t depth_type; /* ASPECT_UINT16 or ASPECT_FLOAT32 */
} aspect_frame;

typedef struct aspect_estimate {
    aspect_camera camera; /* all 0 unless has_pose */
    uint32_t store;       /* the place in the list of the one that is followed */
    uint32_t tracking;    /* 1 if the pose can be trusted; 0 if the model is lost, and any pose only a guess */
    uint32_t has_pose;
    float confidence; /* from 0 to 1; tracking begins at 0.5 */
    aspect_posture joints;
} aspect_estimate;

/* Follows one model through one video, in memory that is the caller's. One thread may use it at a time. */
typedef struct aspect_tracker aspect_tracker;

/* Enough for this release, as the size of a static array. aspect_tracker_size gives what the library at hand needs. */
#define ASPECT_TRACKER_BYTES 360000
size_t aspect_tracker_size(void);
/* The memory may have any alignment. Nothing needs to be closed. */
aspect_status aspect_tracker_init(void *memory, size_t size, aspect_tracker **tracker);

/* Tells later starts what is known of the joints, in every jointed store of their list. NULL is nothing. */
aspect_status aspect_tracker_set_joints(aspect_tracker *tracker, const aspect_posture *joints);

/* Each start picks one of the stores and learns from the frame. The stores are as aspect_recognise takes them, and the
 * same list goes to every later call. A box is left, top, right and bottom, in pixels. */
aspect_status aspect_tracker_start_at(aspect_tracker *tracker, const aspect_store *const *stores, size_t store_count,
                                      const aspect_frame *frame, const aspect_camera *camera, aspect_estimate *estimate);
aspect_status aspect_tracker_start_in_box(aspect_tracker *tracker, const aspect_store *const *stores, size_t store_count,
                                          const aspect_frame *frame, const double box[4], aspect_estimate *estimate);
aspect_status aspect_tracker_start_from_mask(aspect_tracker *tracker, const aspect_store *const *stores,
                                             size_t store_count, const aspect_frame *frame, const aspect_observation *seen,
                                             aspect_workspace *workspace, aspect_estimate *estimate);
/* Follows the model into the next frame, or seeks it there if it is lost. */
aspect_status aspect_tracker_next(aspect_tracker *tracker, const aspect_store *const *stores, size_t store_count,
                                  const aspect_frame *frame, aspect_estimate *estimate);

/* As aspect_search, from a box in a frame and with no mask. Of the options, the lens and the start are not read. The
 * tracker serves as memory, and follows nothing afterwards. */
aspect_status aspect_search_box(const aspect_store *const *stores, size_t store_count, const aspect_frame *frame,
                                const double box[4], const aspect_search_options *options, aspect_tracker *tracker,
                                aspect_hypothesis *hypotheses, float *confidences, size_t capacity, size_t *count);

#ifdef __cplusplus
}
#endif

#endif
