/* A nonlinear plant as an FMI 2.0 co-simulation FMU: a tank that drains through an orifice,
 *     area * level' = inflow - orifice * sqrt(level).
 * It has only the functions that it needs, as many small FMUs do. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

enum { OK = 0, FAILED = 3 };
enum { INFLOW, LEVEL, AREA, ORIFICE, START_LEVEL, RATE, VARIABLES };

typedef struct {
    double value[VARIABLES];
    int running;
} Tank;

static const Tank fresh = {{[INFLOW] = 0.5, [AREA] = 2, [ORIFICE] = 0.5, [START_LEVEL] = 1}, 0};

static double rate(const double *value, double level) { return (value[INFLOW] - value[ORIFICE] * sqrt(fmax(level, 0))) / value[AREA]; }

static Tank *copy(Tank *to, const void *from) { return to || (to = malloc(sizeof *to)) ? memcpy(to, from, sizeof *to) : NULL; }

EXPORT const char *fmi2GetTypesPlatform(void) { return "default"; }
EXPORT const char *fmi2GetVersion(void) { return "2.0"; }
EXPORT Tank *fmi2Instantiate(void) { return copy(NULL, &fresh); }
EXPORT void fmi2FreeInstance(Tank *tank) { free(tank); }
EXPORT int fmi2SetupExperiment(void) { return OK; }
EXPORT int fmi2EnterInitializationMode(void) { return OK; }
EXPORT int fmi2Terminate(void) { return OK; }
EXPORT int fmi2Reset(Tank *tank) { return *tank = fresh, OK; }

EXPORT int fmi2ExitInitializationMode(Tank *tank) {
    tank->value[LEVEL] = tank->value[START_LEVEL];
    tank->running = 1;
    return OK;
}

EXPORT int fmi2GetReal(Tank *tank, const unsigned *references, size_t count, double *values) {
    if (!tank->running) tank->value[LEVEL] = tank->value[START_LEVEL];
    tank->value[RATE] = rate(tank->value, tank->value[LEVEL]);
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= VARIABLES) return FAILED;
        values[i] = tank->value[references[i]];
    }
    return OK;
}

EXPORT int fmi2SetReal(Tank *tank, const unsigned *references, size_t count, const double *values) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= RATE || references[i] == LEVEL) return FAILED;
        tank->value[references[i]] = values[i];
    }
    return OK;
}

/* The classical Runge-Kutta method, in steps of 10 ms at most. */
EXPORT int fmi2DoStep(Tank *tank, double time, double step) {
    (void)time;
    double *value = tank->value, parts = ceil(step / 0.01), h = step / parts;
    while (parts-- > 0) {
        double level = value[LEVEL];
        double k1 = rate(value, level), k2 = rate(value, level + h / 2 * k1), k3 = rate(value, level + h / 2 * k2), k4 = rate(value, level + h * k3);
        value[LEVEL] = fmax(0, level + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4));
    }
    return OK;
}

EXPORT int fmi2GetFMUstate(Tank *tank, Tank **state) { return (*state = copy(*state, tank)) ? OK : FAILED; }
EXPORT int fmi2SetFMUstate(Tank *tank, const Tank *state) { return *tank = *state, OK; }
EXPORT int fmi2FreeFMUstate(Tank *tank, Tank **state) { return (void)tank, free(*state), *state = NULL, OK; }
EXPORT int fmi2SerializedFMUstateSize(Tank *tank, const Tank *state, size_t *size) { return (void)tank, *size = sizeof *state, OK; }

EXPORT int fmi2SerializeFMUstate(Tank *tank, const Tank *state, char *bytes, size_t size) {
    return size >= sizeof *tank && memcpy(bytes, state, sizeof *state) ? OK : FAILED;
}

EXPORT int fmi2DeSerializeFMUstate(Tank *tank, const char *bytes, size_t size, Tank **state) {
    return size == sizeof *tank && (*state = copy(NULL, bytes)) ? OK : FAILED;
}
