/* A Morse pair potential as a plugin. Build it in this folder:
 *     cc -O2 -shared -fPIC -I ../../crates/spinodal-abi/include morse.c -o libmorse.so -lm
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "spinodal.h"

#define CUTOFF 5.5 /* Å; the pair energy fades out between FADE and CUTOFF */
#define FADE 4.5

/* φ(r) = depth (e^(−2 stiffness (r − length)) − 2 e^(−stiffness (r − length))), in eV and Å. */
typedef struct {
    int32_t atomic_number;
    double depth, stiffness, length;
} metal;

/* Round values of the right size for nickel and copper, not a fit to anything. */
static const metal METALS[] = {{28, 0.42, 1.42, 2.78}, {29, 0.34, 1.36, 2.87}};

static const metal *find(int32_t atomic_number) {
    for (size_t i = 0; i < sizeof METALS / sizeof *METALS; i++)
        if (METALS[i].atomic_number == atomic_number) return &METALS[i];
    return NULL;
}

static int32_t covers(void *data, int32_t atomic_number) {
    (void)data;
    return find(atomic_number) != NULL;
}

/* Returns φ(r) and sets dφ/dr. */
static double pair(const metal *a, const metal *b, double unlike, double r, double *slope) {
    double depth = sqrt(a->depth * b->depth) * (a == b ? 1 : unlike);
    double stiffness = (a->stiffness + b->stiffness) / 2;
    double decay = exp(-stiffness * (r - (a->length + b->length) / 2));
    double morse = depth * decay * (decay - 2);
    double s = fmax(0, (r - FADE) / (CUTOFF - FADE));
    double fade = 1 - s * s * (3 - 2 * s), fade_slope = -6 * s * (1 - s) / (CUTOFF - FADE);
    *slope = -2 * stiffness * depth * decay * (decay - 1) * fade + morse * fade_slope;
    return morse * fade;
}

static double dot(const double *u, const double *v) { return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]; }

/* Sets the rows of `dual`, with dual_i · cell_j = δ_ij, and returns the volume. */
static double invert(const double *cell, double dual[3][3]) {
    for (int i = 0; i < 3; i++) {
        const double *u = cell + 3 * ((i + 1) % 3), *v = cell + 3 * ((i + 2) % 3);
        for (int k = 0; k < 3; k++) dual[i][k] = u[(k + 1) % 3] * v[(k + 2) % 3] - u[(k + 2) % 3] * v[(k + 1) % 3];
    }
    double determinant = dot(cell, dual[0]);
    for (int i = 0; i < 9; i++) dual[i / 3][i % 3] /= determinant;
    return fabs(determinant);
}

static int32_t evaluate(void *data, size_t atoms, const int32_t *atomic_numbers, const double *cell,
                        const double *positions, double *energy, double *forces, double *stress,
                        const spinodal_reply *reply) {
    double dual[3][3], volume = invert(cell, dual), unlike = *(const double *)data;
    for (size_t ij = 0; ij < atoms * atoms; ij++) {
        size_t i = ij / atoms, j = ij % atoms;
        const metal *a = find(atomic_numbers[i]), *b = find(atomic_numbers[j]);
        if (!a || !b) {
            reply->text(reply->data, SPINODAL_ERROR, "only Cu and Ni have parameters");
            return SPINODAL_BAD_INPUT;
        }
        /* The images of j that can lie within the cutoff of i. */
        double apart[3];
        int low[3], high[3];
        for (int k = 0; k < 3; k++) apart[k] = positions[3 * j + k] - positions[3 * i + k];
        for (int k = 0; k < 3; k++) {
            double centre = -dot(dual[k], apart), reach = CUTOFF * sqrt(dot(dual[k], dual[k]));
            low[k] = (int)ceil(centre - reach);
            high[k] = (int)floor(centre + reach);
        }
        for (int p = low[0]; p <= high[0]; p++)
            for (int q = low[1]; q <= high[1]; q++)
                for (int s = low[2]; s <= high[2]; s++) {
                    double d[3], slope;
                    for (int k = 0; k < 3; k++) d[k] = apart[k] + p * cell[k] + q * cell[3 + k] + s * cell[6 + k];
                    double r = sqrt(dot(d, d));
                    if (r == 0 || r >= CUTOFF) continue;
                    /* Each pair is met twice. */
                    *energy += pair(a, b, unlike, r, &slope) / 2;
                    for (int k = 0; k < 3; k++) forces[3 * i + k] += slope * d[k] / r;
                    for (int k = 0; k < 9; k++) stress[k] += slope * d[k / 3] * d[k % 3] / (2 * r * volume);
                }
    }
    return SPINODAL_OK;
}

static int32_t make_potential(void *data, const int32_t *atomic_numbers, size_t count,
                              spinodal_potential *potential, const spinodal_reply *reply) {
    (void)atomic_numbers, (void)count, (void)reply;
    *potential = (spinodal_potential){.data = data, .covers = covers, .evaluate = evaluate};
    return SPINODAL_OK;
}

static int32_t create(const void *data, const char *settings, spinodal_step *step, const spinodal_reply *reply) {
    (void)data;
    /* The settings are compact JSON, and spinodal has refused keys that the schema lacks. */
    static const char KEY[] = "\"unlike\":";
    const char *given = strstr(settings, KEY);
    double unlike = given ? strtod(given + strlen(KEY), NULL) : 1;
    if (!(unlike > 0)) {
        reply->text(reply->data, SPINODAL_ERROR, "`unlike` must be a positive number");
        return SPINODAL_BAD_INPUT;
    }
    double *kept = malloc(sizeof *kept);
    if (!kept) return SPINODAL_FAILURE;
    *kept = unlike;
    *step = (spinodal_step){.data = kept, .release = free, .potential = make_potential};
    return SPINODAL_OK;
}

static const spinodal_plugin MORSE = {
    .name = "morse",
    .description = "A Morse pair potential for Cu and Ni",
    .role = SPINODAL_POTENTIAL,
    .schema = "{\"type\": \"object\", \"additionalProperties\": false, \"properties\": {\"unlike\": "
              "{\"type\": \"number\", \"default\": 1, \"description\": \"Scales the depth of unlike pairs.\"}}}",
    .create = create,
};

uint32_t spinodal_abi_version(void) { return SPINODAL_ABI_VERSION; }

const spinodal_plugin *spinodal_plugin_at(size_t index) { return index == 0 ? &MORSE : NULL; }
