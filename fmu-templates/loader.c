/* The library that a host loads from an FMU. It defines every FMI function and forwards it to the runtime beside it.
 *
 * Hosts unpack an FMU into a new folder for each run, and a Native AOT library can never be unloaded. If hosts loaded
 * the runtime itself, each run would leave a copy and a thread behind. This loader can be unloaded, and all loaders of
 * one build share the first runtime that was loaded. RUNTIME, its file name, is unique to the build. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default")))
#define QUOTE(text) #text
#define TEXT(macro) QUOTE(macro)

typedef void *P; /* Any pointer: the loader never looks behind one. */

enum { ERROR_STATUS = 3 };

/* X(result, result without a runtime, name, parameters, arguments) */
#define STATUS(X, name, parameters, arguments) X(int, ERROR_STATUS, name, parameters, arguments)
#define PLAIN(X, name) STATUS(X, name, (P c), (c))
#define POINTER(X, name) STATUS(X, name, (P c, P p), (c, p))
#define VALUES(X, name) STATUS(X, name, (P c, P refs, size_t n, P values), (c, refs, n, values))
#define DERIVATIVES(X, name) STATUS(X, name, (P c, P refs, size_t n, P orders, P values), (c, refs, n, orders, values))
#define INQUIRY(X, name) STATUS(X, name, (P c, int kind, P value), (c, kind, value))

#define FMI2_FUNCTIONS(X) \
    STATUS(X, fmi2SetDebugLogging, (P c, int on, size_t n, P categories), (c, on, n, categories)) \
    STATUS(X, fmi2SetupExperiment, (P c, int hasTolerance, double tolerance, double start, int hasStop, double stop), \
           (c, hasTolerance, tolerance, start, hasStop, stop)) \
    PLAIN(X, fmi2EnterInitializationMode) PLAIN(X, fmi2ExitInitializationMode) \
    PLAIN(X, fmi2Terminate) PLAIN(X, fmi2Reset) PLAIN(X, fmi2CancelStep) \
    VALUES(X, fmi2GetReal) VALUES(X, fmi2GetInteger) VALUES(X, fmi2GetBoolean) VALUES(X, fmi2GetString) \
    VALUES(X, fmi2SetReal) VALUES(X, fmi2SetInteger) VALUES(X, fmi2SetBoolean) VALUES(X, fmi2SetString) \
    POINTER(X, fmi2GetFMUstate) POINTER(X, fmi2SetFMUstate) POINTER(X, fmi2FreeFMUstate) \
    STATUS(X, fmi2SerializedFMUstateSize, (P c, P state, P size), (c, state, size)) \
    STATUS(X, fmi2SerializeFMUstate, (P c, P state, P bytes, size_t size), (c, state, bytes, size)) \
    STATUS(X, fmi2DeSerializeFMUstate, (P c, P bytes, size_t size, P state), (c, bytes, size, state)) \
    STATUS(X, fmi2GetDirectionalDerivative, (P c, P unknowns, size_t m, P knowns, size_t n, P seed, P result), \
           (c, unknowns, m, knowns, n, seed, result)) \
    DERIVATIVES(X, fmi2SetRealInputDerivatives) DERIVATIVES(X, fmi2GetRealOutputDerivatives) \
    STATUS(X, fmi2DoStep, (P c, double time, double step, int last), (c, time, step, last)) \
    INQUIRY(X, fmi2GetStatus) INQUIRY(X, fmi2GetRealStatus) INQUIRY(X, fmi2GetIntegerStatus) \
    INQUIRY(X, fmi2GetBooleanStatus) INQUIRY(X, fmi2GetStringStatus)

#define FORWARD(result, failure, name, parameters, arguments) \
    static result(*name##_target) parameters; \
    EXPORT result name parameters { return name##_target ? name##_target arguments : failure; }
#define BIND(result, failure, name, parameters, arguments) *(void **)&name##_target = dlsym(runtime, #name);

FMI2_FUNCTIONS(FORWARD)

typedef struct {
    void (*logger)(P environment, P instance, int status, const char *category, const char *format, ...);
    P allocate, release, finished, environment;
} Callbacks;

static P (*fmi2Instantiate_target)(P, int, P, P, const Callbacks *, int, int);
static void (*fmi2FreeInstance_target)(P);
static char problem[512];

EXPORT const char *fmi2GetTypesPlatform(void) { return "default"; }

EXPORT const char *fmi2GetVersion(void) { return "2.0"; }

EXPORT P fmi2Instantiate(P name, int type, P guid, P resources, const Callbacks *callbacks, int visible, int logging) {
    if (fmi2Instantiate_target) return fmi2Instantiate_target(name, type, guid, resources, callbacks, visible, logging);
    if (callbacks && callbacks->logger)
        callbacks->logger(callbacks->environment, name, ERROR_STATUS, "logStatusError",
                          "The runtime " TEXT(RUNTIME) " does not load: %s. Unpack the whole FMU.", problem);
    return NULL;
}

EXPORT void fmi2FreeInstance(P c) {
    if (fmi2FreeInstance_target) fmi2FreeInstance_target(c);
}

static void *open_runtime(void) {
    void *runtime = dlopen(TEXT(RUNTIME), RTLD_NOW | RTLD_NOLOAD);
    Dl_info self;
    if (runtime || !dladdr(problem, &self)) return runtime;

    char path[4352];
    const char *slash = strrchr(self.dli_fname, '/');
    snprintf(path, sizeof path, "%.*s" TEXT(RUNTIME), slash ? (int)(slash + 1 - self.dli_fname) : 0, self.dli_fname);
    if (!(runtime = dlopen(path, RTLD_NOW))) snprintf(problem, sizeof problem, "%s", dlerror());
    return runtime;
}

__attribute__((constructor)) static void bind_runtime(void) {
    void *runtime = open_runtime();
    if (!runtime) return;
    FMI2_FUNCTIONS(BIND)
    BIND(, , fmi2Instantiate, , )
    BIND(, , fmi2FreeInstance, , )
}
