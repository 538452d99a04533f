/* A linear tetrahedron through the C interface. The gradient of a shape function is the opposite face's area over
 * three times the volume. */
#include <brunt_plugin.h>

/* Writes the gradients and returns the volume. */
static double shape(const double (*x)[3], double (*gradients)[3]) {
    static const int faces[4][3] = {{1, 3, 2}, {0, 2, 3}, {0, 3, 1}, {0, 1, 2}};
    double six_volumes = 0;
    for (int corner = 0; corner < 4; corner++) {
        const double *a = x[faces[corner][0]], *b = x[faces[corner][1]], *c = x[faces[corner][2]];
        for (int i = 0; i < 3; i++) {
            const int j = (i + 1) % 3, k = (i + 2) % 3;
            gradients[corner][i] = (b[j] - a[j]) * (c[k] - a[k]) - (b[k] - a[k]) * (c[j] - a[j]);
        }
    }
    for (int i = 0; i < 3; i++) six_volumes += gradients[3][i] * (x[3][i] - x[0][i]);
    for (int entry = 0; entry < 12; entry++) gradients[entry / 3][entry % 3] /= six_volumes;
    return six_volumes / 6;
}

static void prepare(int32_t geometry, const double (*corners)[3], double *volumes, double *state) {
    (void)geometry, (void)state;
    double gradients[4][3];
    for (int corner = 0; corner < 4; corner++) volumes[corner] = shape(corners, gradients) / 4;
}

static void deform(const brunt_block *block) {
    for (size_t pack = 0; pack < block->packs; pack++) {
        brunt_point *point = &block->points[pack];
        for (int lane = 0; lane < BRUNT_LANES; lane++) {
            double x[4][3], gradients[4][3], bound = 0;
            for (int entry = 0; entry < 12; entry++) x[entry / 3][entry % 3] = block->positions[4 * pack + entry / 3][entry % 3][lane];
            point->volume[lane] = shape((const double(*)[3])x, gradients);
            for (int entry = 0; entry < 12; entry++) {
                const double slope = block->scratch[12 * pack + entry][lane] = gradients[entry / 3][entry % 3];
                for (int i = 0; i < 3; i++) point->gradient[i][entry % 3][lane] += block->displacements[4 * pack + entry / 3][i][lane] * slope;
                bound += 4 * slope * slope;
            }
            point->divergence_bound[lane] = point->strain_bound[lane] = bound;
        }
    }
}

static void resist(const brunt_block *block) {
    static const int entries[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
    for (size_t pack = 0; pack < block->packs; pack++) {
        const brunt_point *point = &block->points[pack];
        for (int entry = 0; entry < 12; entry++) {
            for (int i = 0; i < 3; i++) {
                for (int lane = 0; lane < BRUNT_LANES; lane++) {
                    block->forces[4 * pack + entry / 3][i][lane] +=
                        point->volume[lane] * point->stress[entries[i][entry % 3]][lane] * block->scratch[12 * pack + entry][lane];
                }
            }
        }
    }
}

uint32_t brunt_plugin_version(void) { return BRUNT_PLUGIN_VERSION; }

const brunt_plugin *brunt_plugin_describe(void) {
    static const brunt_element element = {"c-tetrahedron", "A linear tetrahedron.", BRUNT_TETRAHEDRON, BRUNT_SOLID,
                                          1, 0, 12, 6, prepare, deform, resist};
    static const brunt_plugin plugin = {.elements = &element, .element_count = 1, .sizes = BRUNT_SIZES};
    return &plugin;
}
