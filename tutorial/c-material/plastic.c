/* Von Mises plasticity with linear hardening, by radial return: the twin of brunt's `plastic`.
 *
 *   brunt plugin header > brunt_plugin.h
 *   cc -O3 -march=native -fno-math-errno -shared -fPIC -I. plastic.c -o plastic.so -lm
 *   brunt run bar.toml --plugin plastic.so
 *
 * Unlike its twin it also records the plastic work, which shows up in frames and probes. */
#include <brunt_plugin.h>
#include <math.h>

enum { DENSITY, YOUNGS_MODULUS, POISSONS_RATIO, YIELD_STRESS, HARDENING_MODULUS, PARAMETERS };
enum { PLASTIC_STRAIN, PLASTIC_WORK, FIELDS };

static const brunt_parameter parameters[PARAMETERS] = {
    {"density", "Mass per initial volume.", BRUNT_DENSITY, BRUNT_POSITIVE, 0, 0},
    {"youngs_modulus", "Stiffness in uniaxial stress.", BRUNT_STRESS, BRUNT_POSITIVE, 0, 0},
    {"poissons_ratio", "Lateral contraction per axial strain.", BRUNT_NUMBER, BRUNT_POISSON, 0, 0},
    {"yield_stress", "True stress at first yield.", BRUNT_STRESS, BRUNT_POSITIVE, 0, 0},
    {"hardening_modulus", "Slope against plastic strain.", BRUNT_STRESS, BRUNT_NOT_NEGATIVE, 1, 0},
};

static const brunt_field fields[FIELDS] = {{"plastic_strain", 0, 0}, {"plastic_work", 0, 0}};

static const char *setup(const double *given, double *bulk, double *shear) {
    if (given[YIELD_STRESS] >= given[YOUNGS_MODULUS]) return "`yield_stress` must be below `youngs_modulus`";
    *bulk = given[YOUNGS_MODULUS] / (3 - 6 * given[POISSONS_RATIO]);
    *shear = given[YOUNGS_MODULUS] / (2 + 2 * given[POISSONS_RATIO]);
    return NULL;
}

/* The loop over the lanes has no branch and no call, so the compiler makes it vector instructions. */
static void update_pack(double yield, double hardening, brunt_material_point *restrict p, brunt_lanes *restrict state) {
    for (int lane = 0; lane < BRUNT_LANES; lane++) {
        /* The deviator times the relative volume is what grows elastically. Otherwise a cycle could yield work. */
        const double shear = p->shear[lane] /= p->relative_volume[lane];
        const double dilatation = p->strain[0][lane] + p->strain[1][lane] + p->strain[2][lane];
        const double old_mean = (p->stress[0][lane] + p->stress[1][lane] + p->stress[2][lane]) / 3;
        const double thinned = 1 - dilatation + 0.5 * dilatation * dilatation;
        double deviator[6], squared = 0;
        for (int i = 0; i < 6; i++) {
            const double spherical = i < 3 ? old_mean * thinned + 2 * shear * dilatation / 3 : 0;
            deviator[i] = p->stress[i][lane] * thinned + 2 * shear * p->strain[i][lane] - spherical;
            squared += (i < 3 ? 1.5 : 3) * deviator[i] * deviator[i];
        }
        const double trial = sqrt(squared), old_strength = yield + hardening * state[PLASTIC_STRAIN][lane];
        const double excess = 0.5 * (trial - old_strength + fabs(trial - old_strength));
        const double increment = excess / (3 * shear + hardening);
        const double strength = old_strength + hardening * increment;
        const double flow = 3 * shear * increment / strength, kept = 1 / (1 + flow);
        for (int i = 0; i < 6; i++) {
            p->stress[i][lane] = kept * deviator[i] + (i < 3 ? old_mean + p->bulk[lane] * dilatation : 0);
        }
        p->strength[lane] = strength;
        p->flow[lane] = flow;
        state[PLASTIC_STRAIN][lane] += increment;
        state[PLASTIC_WORK][lane] += 0.5 * (old_strength + strength) * increment;
    }
}

static void update(const double *given, double step, size_t packs, brunt_material_point *points, size_t rows,
                   brunt_lanes *state) {
    (void)step;
    for (size_t pack = 0; pack < packs; pack++) {
        update_pack(given[YIELD_STRESS], given[HARDENING_MODULUS], &points[pack], &state[pack * rows]);
    }
}

static const brunt_material material = {
    .name = "c-plastic",
    .about = "Von Mises plasticity with linear hardening.",
    .parameters = parameters,
    .parameter_count = PARAMETERS,
    .fields = fields,
    .field_count = FIELDS,
    .takes_eos = 1,
    .setup = setup,
    .update = update,
};

uint32_t brunt_plugin_version(void) { return BRUNT_PLUGIN_VERSION; }

const brunt_plugin *brunt_plugin_describe(void) {
    static const brunt_plugin plugin = {.materials = &material, .material_count = 1, .sizes = BRUNT_SIZES};
    return &plugin;
}
