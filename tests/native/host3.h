/* The lines of host.c's script that mean other calls in FMI 3.0. */
#include <stdbool.h>

static void print_text(void *environment, int status, const char *category, const char *message) {
    print_log(environment, NULL, status, category, "%s", message);
}

/* The type is 1 for co-simulation, 0 for Model Exchange, and 2 for co-simulation with event mode. */
static void *instantiate3(void *library, int type, const char *token, const char *resources) {
    void *(*exchange)(const char *, const char *, const char *, bool, bool, void *, void *) = require_symbol(library, "fmi3InstantiateModelExchange");
    void *(*simulate)(const char *, const char *, const char *, bool, bool, bool, bool, void *, size_t, void *, void *, void *) =
        require_symbol(library, "fmi3InstantiateCoSimulation");
    return type == 0 ? exchange("test", token, resources, false, false, NULL, print_text)
                     : simulate("test", token, resources, false, false, type == 2, false, NULL, 0, NULL, print_text, NULL);
}

/* Returns false if the line means the same in both versions. */
static bool run3(void *library, void **instance, const char *line) {
    void *c = *instance;
    char name[200], text[4096] = "";
    unsigned reference;
    int number, status;
    double a, b;

    if (sscanf(line, "new %d %199s %4095[^\n]", &number, name, text) >= 2) {
        printf("%d\n", (*instance = instantiate3(library, number, name, text)) ? OK : FAILED);
    } else if (sscanf(line, "setup %lf %lf", &a, &b) == 2) {
        printf("%d\n", FMI("fmi3EnterInitializationMode", bool, double, double, bool, double)(c, true, 1e-4, a, b > a, b));
    } else if (sscanf(line, "step %lf %lf", &a, &b) == 2) {
        /* The value is the time reached, negated if the FMU has ended the run. */
        bool event = true, terminate = true, early = true;
        double reached = 0;
        status = FMI("fmi3DoStep", double, double, bool, bool *, bool *, bool *, double *)(c, a, b, false, &event, &terminate, &early, &reached);
        printf("%d %.17g\n", status == OK && (event || early) ? FATAL : status, terminate ? -reached : reached);
    } else if (sscanf(line, "set %u %lf", &reference, &a) == 2) {
        printf("%d\n", FMI("fmi3SetFloat64", unsigned *, size_t, double *, size_t)(c, &reference, 1, &a, 1));
    } else if ((number = 1, sscanf(line, "get %u %d", &reference, &number)) >= 1) {
        status = FMI("fmi3GetFloat64", unsigned *, size_t, double *, size_t)(c, &reference, 1, &a, number);
        printf("%d %.17g\n", status, status ? 0 : a);
    } else if (sscanf(line, "derivative %199s %u %d", name, &reference, &number) == 3) {
        status = FMI(name, unsigned *, size_t, int *, double *, size_t)(c, &reference, 1, &number, &a, 1);
        printf("%d %.17g\n", status, status ? 0 : a);
    } else {
        return false;
    }
    return true;
}
