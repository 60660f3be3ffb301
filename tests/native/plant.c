/* A test plant whose response is known, and which can misbehave: x' = K u - x, y = x + D u, solved exactly.
 * Its whole numbers, flags and strings pass straight through. Support/Plant.cs writes its modelDescription.xml.
 *   -DONCE       keeps its state in a global, so it allows one instance per process
 *   -DFIXED      refuses a step of another length than its first
 *   -DSTATELESS  leaves out the functions for saved states
 *   -DNEEDY      needs a library that is not there */
#include <math.h>
#include <unistd.h>
#include "fmi2.h"

enum { U, Y, K, D, X, FAULT_TIME, SHORTEST, REALS };
enum { COUNT, FAULT, STEPS, INTEGERS };
enum { NONE, DISCARDS, FAILS, CRASHES, TERMINATES, HANGS, GIVES_NAN, EXITS, TALKS, PRINTS };

typedef struct {
    double real[REALS], time, step, slope;
    int integer[INTEGERS], flag, terminated;
    char text[64];
} State;

typedef struct {
    State state;
    Callbacks callbacks;
} Plant;

static const State fresh = {.real = {[K] = 1, [FAULT_TIME] = 0.5, [SHORTEST] = 1e9}, .integer = {[COUNT] = 7}, .text = "start"};

#define LOG(p, status, ...) p->callbacks.logger(p->callbacks.environment, "plant", status, "all", __VA_ARGS__)

#ifdef NEEDY
int absent(void);
EXPORT int needs(void) { return absent(); }
#endif

EXPORT Plant *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources, const Callbacks *callbacks) {
    (void)name, (void)type, (void)guid, (void)resources;
#ifdef ONCE
    static Plant only;
    Plant *p = &only;
#else
    Plant *p = callbacks->allocate(1, sizeof *p);
#endif
    *p = (Plant){fresh, *callbacks};
    return p;
}

EXPORT void fmi2FreeInstance(Plant *p) {
#ifndef ONCE
    p->callbacks.release(p);
#endif
    (void)p;
}

EXPORT int fmi2SetupExperiment(Plant *p, int has_tolerance, double tolerance, double start) {
    (void)has_tolerance, (void)tolerance;
    return p->state.time = start, OK;
}

EXPORT int fmi2EnterInitializationMode(void) { return OK; }
EXPORT int fmi2Terminate(void) { return OK; }
EXPORT int fmi2Reset(Plant *p) { return p->state = fresh, OK; }

EXPORT int fmi2ExitInitializationMode(Plant *p) {
    if (p->state.integer[FAULT] != TALKS) return OK;
    LOG(p, WARNING, "%s|%5d|%-4u|%03ld|%x|%c|%.3f|%g|%g|%.2e|%%|#r1#", "text", -42, 7u, 5L, 255, 'z', 3.14159, 0.0001, 1e-5, 12345.678);
    LOG(p, OK, "%g %g %g %g %g %g %g %g %d %g %d %g", 1., 2., 3., 4., 5., 6., 7., 8., 9, 10., 11, 12.);
    LOG(p, OK, "100% sure, {braces} %n");
    return OK;
}

EXPORT int fmi2GetReal(Plant *p, const unsigned *references, size_t count, double *values) {
    double *real = p->state.real;
    real[Y] = real[X] + real[D] * real[U];
    for (size_t i = 0; i < count; i++) values[i] = real[references[i]];
    return OK;
}

#define ACCESS(name, type, statement) \
    EXPORT int name(Plant *p, const unsigned *references, size_t count, type *values) { \
        (void)references; \
        for (size_t i = 0; i < count; i++) statement; \
        return OK; \
    }

ACCESS(fmi2SetReal, const double, p->state.real[references[i]] = values[i])
ACCESS(fmi2GetInteger, int, values[i] = p->state.integer[references[i] % INTEGERS])
ACCESS(fmi2SetInteger, const int, p->state.integer[references[i]] = values[i])
ACCESS(fmi2GetBoolean, int, values[i] = p->state.flag)
ACCESS(fmi2SetBoolean, const int, p->state.flag = values[i])
ACCESS(fmi2GetString, const char *, values[i] = p->state.text)
ACCESS(fmi2SetString, const char *const, snprintf(p->state.text, sizeof p->state.text, "%s", values[i]))

EXPORT int fmi2SetRealInputDerivatives(Plant *p, const unsigned *references, size_t count, const int *orders, const double *values) {
    return count == 1 && references[0] == U && orders[0] == 1 ? p->state.slope = values[0], OK : FAILED;
}

/* The derivative of y by u. */
EXPORT int fmi2GetDirectionalDerivative(Plant *p, const unsigned *unknowns, size_t m, const unsigned *knowns, size_t n, const double *seed, double *result) {
    return m == 1 && n == 1 && *unknowns == Y && *knowns == U ? *result = p->state.real[D] * *seed, OK : FAILED;
}

static int misbehave(Plant *p) {
    switch (p->state.integer[FAULT]) {
    case DISCARDS: return DISCARD;
    case FAILS: return LOG(p, FAILED, "valve %d is stuck", 3), FAILED;
    case CRASHES: return *(volatile int *)NULL;
    case HANGS: for (;;) sleep(1);
    case GIVES_NAN: return p->state.real[X] = NAN, OK;
    case EXITS: exit(0);
    case PRINTS: return puts("said on standard output"), fflush(stdout), OK;
    default: return OK;
    }
}

EXPORT int fmi2DoStep(Plant *p, double time, double step) {
    State *s = &p->state;
    double *real = s->real, scale = 1e-9 * (1 + fabs(time));
    if (fabs(time - s->time) > scale) return LOG(p, FAILED, "asked to step from %.17g, but at %.17g", time, s->time), FAILED;
#ifdef FIXED
    if (s->step > 0 && fabs(step - s->step) > scale) return LOG(p, FAILED, "the step changed"), FAILED;
#endif
    int late = time + step > real[FAULT_TIME] + scale, status = late ? misbehave(p) : OK;
    if (status != OK) return status;
    if ((s->terminated = late && s->integer[FAULT] == TERMINATES)) step = real[FAULT_TIME] - time;
    real[X] -= (real[K] * (real[U] - s->slope) - real[X]) * expm1(-step) - real[K] * s->slope * step;
    real[SHORTEST] = fmin(real[SHORTEST], step);
    s->time = time + step, s->step = step, s->integer[STEPS]++;
    return s->terminated ? DISCARD : OK;
}

EXPORT int fmi2GetBooleanStatus(Plant *p, int kind, int *value) { return (void)kind, *value = p->state.terminated, OK; }
EXPORT int fmi2GetRealStatus(Plant *p, int kind, double *value) { return (void)kind, *value = p->state.time, OK; }

#ifndef STATELESS
static int keep(State **state, const void *from) { return (*state = realloc(*state, sizeof **state)) && memcpy(*state, from, sizeof **state) ? OK : FAILED; }

EXPORT int fmi2GetFMUstate(Plant *p, State **state) { return keep(state, &p->state); }
EXPORT int fmi2SetFMUstate(Plant *p, const State *state) { return p->state = *state, OK; }
EXPORT int fmi2FreeFMUstate(Plant *p, State **state) { return (void)p, free(*state), *state = NULL, OK; }
EXPORT int fmi2SerializedFMUstateSize(Plant *p, State *state, size_t *size) { return (void)p, *size = sizeof *state, OK; }
EXPORT int fmi2SerializeFMUstate(Plant *p, State *state, char *bytes, size_t size) { return (void)p, memcpy(bytes, state, size), OK; }
EXPORT int fmi2DeSerializeFMUstate(Plant *p, const char *bytes, size_t size, State **state) { return size == sizeof p->state ? keep(state, bytes) : FAILED; }
#endif
