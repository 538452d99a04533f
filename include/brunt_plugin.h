/* The C interface through which `brunt --plugin LIB` loads materials and elements. docs/plugins.md is the tutorial.
 *
 * Numbers come in packs of eight lanes, one lane for each element or point. Lanes must not influence one another.
 * Functions are called from several threads at once, on different blocks, so they must keep no state of their own.
 * Values are in the model's units, and symmetric tensors are listed as xx yy zz xy yz xz.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef BRUNT_PLUGIN_H
#define BRUNT_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BRUNT_PLUGIN_VERSION 2
#define BRUNT_LANES 8

typedef double brunt_lanes[BRUNT_LANES];

/* ---- Materials: three-dimensional and in small increments. brunt handles rotation and plane stress. ---- */

/* Powers of mass, length, time and temperature. */
#define BRUNT_NUMBER {0, 0, 0, 0}
#define BRUNT_DENSITY {1, -3, 0, 0}
#define BRUNT_STRESS {1, -1, -2, 0}
#define BRUNT_TIME {0, 0, 1, 0}
#define BRUNT_RATE {0, 0, -1, 0}
#define BRUNT_TEMPERATURE {0, 0, 0, 1}

/* A fraction runs from 0 to 1, and Poisson's ratio lies between -1 and 0.5. */
enum { BRUNT_ANY, BRUNT_POSITIVE, BRUNT_NOT_NEGATIVE, BRUNT_FRACTION, BRUNT_POISSON };

/* A key of the material's table. brunt converts its unit and checks its range. */
typedef struct {
    const char *name;
    const char *about;
    int8_t dimension[4];
    int32_t range;
    int32_t has_default;
    double default_value; /* in SI units */
} brunt_parameter;

/* What a point remembers besides its stress. It appears in frames and probes. */
typedef struct {
    const char *name;
    double initial;
    int32_t is_tensor; /* six rows that turn with the material and start as `initial` times the identity */
} brunt_field;

typedef struct {
    brunt_lanes strain[6];        /* given: the increment of logarithmic strain; shear is half the engineering one */
    brunt_lanes relative_volume;  /* given: the volume at the end of the step over the initial one */
    brunt_lanes viscous_pressure; /* given: the mean pressure of bulk viscosity during the step */
    brunt_lanes stress[6];        /* given as the old Cauchy stress, already rotated; replace it by the new one */
    brunt_lanes bulk, shear;      /* preset to the initial moduli; raise them if the law stiffens */
    brunt_lanes strength;         /* preset to infinity: the von Mises stress that the point can carry */
    brunt_lanes flow;             /* preset to 0: the stress that flow took away, over the stress that is left */
} brunt_material_point;

typedef struct {
    const char *name;
    const char *about;
    const brunt_parameter *parameters; /* one must be "density" */
    size_t parameter_count;
    const brunt_field *fields;
    size_t field_count;
    int32_t takes_eos; /* whether to offer the table `eos`, which replaces the mean stress */
    /* Writes the moduli of the unloaded material. Returns NULL, or a static message if the values do not fit. */
    const char *(*setup)(const double *parameters, double *bulk, double *shear);
    /* Advances one block. `state` holds the rows of the first pack, then of the second, and so on; with `eos`, each
     * pack has one more than the fields need, hence `rows`. `step` is 0 in the first call. In plane stress the call
     * is repeated from the same start. A stress that is NaN stops the run. */
    void (*update)(const double *parameters, double step, size_t packs, brunt_material_point *points, size_t rows,
                   brunt_lanes *state);
} brunt_material;

/* ---- Elements: per unit thickness if plane, and for the full circle, with z as the hoop, if axisymmetric. ---- */

enum { BRUNT_TRIANGLE, BRUNT_QUADRILATERAL, BRUNT_TETRAHEDRON, BRUNT_PYRAMID, BRUNT_PRISM, BRUNT_HEXAHEDRON };
enum { BRUNT_SOLID = 1, BRUNT_PLANE_STRAIN = 2, BRUNT_PLANE_STRESS = 4, BRUNT_AXISYMMETRIC = 8 };

/* With B the gradient operator and w each corner's share of the mass, any corner motion u must satisfy
 * (tr Bu)^2 <= divergence_bound * sum(w |u|^2) and |sym Bu|^2 <= strain_bound * sum(w |u|^2). */
typedef struct {
    brunt_lanes gradient[3][3];                 /* set by deform: du_i/dx_j on the shape at the end of the step */
    brunt_lanes volume;                         /* set by deform; resist finds it times the thickness */
    brunt_lanes divergence_bound, strain_bound; /* set by deform */
    brunt_lanes stress[6];                      /* for resist */
    brunt_lanes lambda, shear, strength, flow;  /* for resist, if it controls hourglass modes */
    brunt_lanes hourglass_work;                 /* for resist to add that control's work to */
} brunt_point;

/* Each array holds the entries of the first pack, then of the second, and so on. Corners run as in Gmsh. */
typedef struct {
    int32_t geometry;
    size_t packs;
    const brunt_lanes (*positions)[3];     /* of each corner, at the end of the step */
    const brunt_lanes (*displacements)[3]; /* of each corner, in the step */
    brunt_lanes (*forces)[3];              /* for resist to set: what each corner needs to hold the stress */
    brunt_lanes *state;                    /* kept from step to step */
    brunt_lanes *scratch;                  /* kept from deform to resist */
    brunt_point *points;
} brunt_block;

/* Entries of one name and different cells form one family. */
typedef struct {
    const char *name;
    const char *about;
    int32_t cell;
    int32_t geometries; /* a sum of BRUNT_SOLID, ... */
    size_t points;      /* 1 to 64 */
    size_t state_rows, scratch_rows;
    size_t patch; /* about this many elements, at most 16, share one dilatation; with 0 each point has its own */
    /* For one undeformed element: writes the volume whose mass each corner gets, and the state, which arrives zeroed. */
    void (*prepare)(int32_t geometry, const double (*corners)[3], double *volumes, double *state);
    void (*deform)(const brunt_block *block);
    void (*resist)(const brunt_block *block);
} brunt_element;

/* ---- The two functions that a library exports. All that they point to must last as long as the process. ---- */

/* The size of each struct as the library was compiled. Later versions add members only at the end, where zero means what
 * holds today, and brunt steps through every array by these sizes. So a library keeps loading without being rebuilt. */
typedef struct {
    size_t sizes, material, parameter, field, material_point, element, point;
} brunt_sizes;

#define BRUNT_SIZES \
    {sizeof(brunt_sizes), sizeof(brunt_material), sizeof(brunt_parameter), sizeof(brunt_field), \
     sizeof(brunt_material_point), sizeof(brunt_element), sizeof(brunt_point)}

typedef struct {
    const brunt_material *materials;
    size_t material_count;
    const brunt_element *elements;
    size_t element_count;
    brunt_sizes sizes; /* set it to BRUNT_SIZES; left out, the sizes are those of BRUNT_PLUGIN_VERSION */
} brunt_plugin;

uint32_t brunt_plugin_version(void); /* returns BRUNT_PLUGIN_VERSION */
const brunt_plugin *brunt_plugin_describe(void);

#ifdef __cplusplus
}
#endif

#endif
