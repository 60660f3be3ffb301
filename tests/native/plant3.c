/* An FMI 3.0 plant, described by plant3.xml: x' = gain·A·u, with a matrix and vectors, and an echo for every type. */
#include <stdbool.h>
#include <stdint.h>
#include "fmi2.h"

enum { TIME, ROWS, GAIN, END, A, U, X, DER_X, ECHO_IN = 100, ECHO_OUT = 200 };
enum { AS_FLOAT64, AS_FLOAT32, AS_INT8, AS_UINT8, AS_INT16, AS_UINT16, AS_INT32, AS_UINT32,
       AS_INT64, AS_UINT64, AS_BOOLEAN, AS_ENUMERATION, AS_STRING, AS_BINARY, TYPES };

typedef struct {
    double time, gain, end, a[2][3], u[3], x[2], der_x[2];
    int64_t echo[TYPES][2]; /* Two values of each type, packed at its own width. */
    char text[2][64], bytes[64];
    size_t byte_count;
    bool configuring;
} State;

typedef struct {
    State s;
    void *environment;
    void (*log)(void *environment, int status, const char *category, const char *message);
} Plant;

static int fail(Plant *p, const char *message) { return p->log(p->environment, FAILED, "logStatusError", message), FAILED; }

static void derive(const State *s, const double *u, double *result) {
    for (int i = 0; i < 2; i++) result[i] = s->gain * (s->a[i][0] * u[0] + s->a[i][1] * u[1] + s->a[i][2] * u[2]);
}

/* Where a variable's values are, and how many; NULL if no variable of that type has the reference. */
static void *locate(State *s, int type, unsigned reference, size_t *count) {
    int echo = reference >= ECHO_IN ? (int)reference % 100 : -1;
    if (echo == type || (echo == AS_ENUMERATION && type == AS_INT64)) return *count = echo == AS_ENUMERATION ? 1 : 2, s->echo[echo];
    if (type != AS_FLOAT64 || reference == ROWS || reference > DER_X) return NULL;
    derive(s, s->u, s->der_x);
    *count = (size_t[]){1, 1, 1, 1, 6, 3, 2, 2}[reference];
    return (void *[]){&s->time, NULL, &s->gain, &s->end, s->a, s->u, s->x, s->der_x}[reference];
}

static int transfer(Plant *p, int type, size_t width, bool set, const unsigned *references, size_t n, char *values, size_t total) {
    for (size_t i = 0, count; i < n; i++, values += count * width, total -= count) {
        void *place = locate(&p->s, type, references[i], &count);
        if (!place || count > total) return fail(p, "wrong type, or too few values");
        if (set && references[i] == GAIN && !p->s.configuring) return fail(p, "not in configuration mode");
        memcpy(set ? place : values, set ? values : place, count * width);
    }
    return total ? fail(p, "too many values") : OK;
}

#define ACCESS(name, type, c_type) \
    EXPORT int fmi3Get##name(Plant *p, unsigned *r, size_t n, char *v, size_t m) { return transfer(p, type, sizeof(c_type), false, r, n, v, m); } \
    EXPORT int fmi3Set##name(Plant *p, unsigned *r, size_t n, char *v, size_t m) { return transfer(p, type, sizeof(c_type), true, r, n, v, m); }

ACCESS(Float64, AS_FLOAT64, double)
ACCESS(Float32, AS_FLOAT32, float)
ACCESS(Int8, AS_INT8, int8_t)
ACCESS(UInt8, AS_UINT8, uint8_t)
ACCESS(Int16, AS_INT16, int16_t)
ACCESS(UInt16, AS_UINT16, uint16_t)
ACCESS(Int32, AS_INT32, int32_t)
ACCESS(UInt32, AS_UINT32, uint32_t)
ACCESS(Int64, AS_INT64, int64_t)
ACCESS(UInt64, AS_UINT64, uint64_t)
ACCESS(Boolean, AS_BOOLEAN, bool)

EXPORT int fmi3GetString(Plant *p, unsigned *references, size_t n, const char **values, size_t count) {
    if (n != 1 || references[0] % 100 != AS_STRING || count != 2) return fail(p, "not the two strings");
    return values[0] = p->s.text[0], values[1] = p->s.text[1], OK;
}

EXPORT int fmi3SetString(Plant *p, unsigned *references, size_t n, const char **values, size_t count) {
    if (n != 1 || references[0] != ECHO_IN + AS_STRING || count != 2) return fail(p, "not the two strings");
    for (int i = 0; i < 2; i++) snprintf(p->s.text[i], sizeof p->s.text[i], "%s", values[i]);
    return OK;
}

EXPORT int fmi3GetBinary(Plant *p, unsigned *references, size_t n, size_t *sizes, const char **values, size_t count) {
    if (n != 1 || references[0] % 100 != AS_BINARY || count != 1) return fail(p, "not the binary");
    return sizes[0] = p->s.byte_count, values[0] = p->s.bytes, OK;
}

EXPORT int fmi3SetBinary(Plant *p, unsigned *references, size_t n, size_t *sizes, const char **values, size_t count) {
    if (n != 1 || references[0] != ECHO_IN + AS_BINARY || count != 1 || sizes[0] > sizeof p->s.bytes) return fail(p, "not the binary");
    return memcpy(p->s.bytes, values[0], p->s.byte_count = sizes[0]), OK;
}

EXPORT int fmi3Reset(Plant *p) {
    p->s = (State){.gain = 1, .end = 1e300, .a = {{1, 2, 3}, {4, 5, 6}}, .echo[AS_ENUMERATION] = {1},
                   .text = {"left", "right"}, .bytes = "\xff", .byte_count = 2};
    return OK;
}

EXPORT void *fmi3InstantiateCoSimulation(char *name, char *token, char *resources, bool visible, bool logging, bool events, bool early,
                                         void *required, size_t n, void *environment, void *log, void *update) {
    (void)name, (void)visible, (void)logging, (void)required, (void)update;
    Plant *p = malloc(sizeof *p);
    p->environment = environment, p->log = log;

    /* The standard has the path end with a separator, so a file's name can simply be appended. */
    char path[4200];
    snprintf(path, sizeof path, "%spresent.txt", resources);
    FILE *file = fopen(path, "r");
    if (file) fclose(file);
    if (!file || events || early || n || strcmp(token, "{plant3}")) return fail(p, "wrong arguments"), free(p), NULL;
    return fmi3Reset(p), p;
}

EXPORT void fmi3FreeInstance(Plant *p) { free(p); }

EXPORT int fmi3EnterConfigurationMode(Plant *p) { return p->s.configuring = true, OK; }

EXPORT int fmi3ExitConfigurationMode(Plant *p) { return p->s.configuring = false, OK; }

EXPORT int fmi3EnterInitializationMode(Plant *p, bool has_tolerance, double tolerance, double start) {
    (void)has_tolerance, (void)tolerance;
    return p->s.time = start, p->s.configuring ? fail(p, "still in configuration mode") : OK;
}

EXPORT int fmi3ExitInitializationMode(Plant *p) { return p ? OK : FAILED; }

EXPORT int fmi3DoStep(Plant *p, double time, double step, bool last, bool *event, bool *terminate, bool *early, double *reached) {
    (void)last;
    if (p->s.u[0] > 1e6) return fail(p, "u[1] is at 100% of its range");
    *event = *early = false, *terminate = time + step >= p->s.end;
    *reached = p->s.time = *terminate ? p->s.end : time + step;
    derive(&p->s, p->s.u, p->s.der_x);
    for (int i = 0; i < 2; i++) p->s.x[i] += (*reached - time) * p->s.der_x[i];
    return OK;
}

EXPORT int fmi3GetOutputDerivatives(Plant *p, unsigned *references, size_t n, int *orders, double *values, size_t count) {
    return n == 1 && references[0] == X && orders[0] == 1 && count == 2 ? derive(&p->s, p->s.u, values), OK : fail(p, "no such derivative");
}

EXPORT int fmi3GetDirectionalDerivative(Plant *p, unsigned *unknowns, size_t m, unsigned *knowns, size_t n, double *seed, size_t seeds,
                                        double *result, size_t results) {
    if (m != 1 || n != 1 || unknowns[0] != DER_X || knowns[0] != U || seeds != 3 || results != 2) return fail(p, "no such derivative");
    return derive(&p->s, seed, result), OK;
}

EXPORT int fmi3GetFMUState(Plant *p, State **state) { return *state = realloc(*state, sizeof p->s), **state = p->s, OK; }

EXPORT int fmi3SetFMUState(Plant *p, State *state) { return p->s = *state, OK; }

EXPORT int fmi3FreeFMUState(Plant *p, State **state) { return (void)p, free(*state), *state = NULL, OK; }

EXPORT int fmi3SerializedFMUStateSize(Plant *p, State *state, size_t *size) { return (void)p, *size = sizeof *state, OK; }

EXPORT int fmi3SerializeFMUState(Plant *p, State *state, char *bytes, size_t size) { return (void)p, memcpy(bytes, state, size), OK; }

EXPORT int fmi3DeserializeFMUState(Plant *p, char *bytes, size_t size, State **state) {
    return size == sizeof **state ? memcpy(*state = malloc(size), bytes, size), OK : fail(p, "not a state");
}
