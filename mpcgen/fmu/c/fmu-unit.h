/* The controller as a co-simulation unit: all that FMI 2 and FMI 3 have in common.
 * No name here holds an underscore, so that none can be one of the controller's. */
#ifndef FMUUNIT
#define FMUUNIT

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined _WIN32 || defined __CYGWIN__
#define EXPORTED __declspec(dllexport)
#elif defined __GNUC__
#define EXPORTED __attribute__((visibility("default")))
#else
#define EXPORTED
#endif

#define JOIN(a, b) a##b
#define PREFIXED(prefix, name) JOIN(prefix, name)

/* A status has the same number in both versions of the standard. */
enum { Done = 0, Warned = 1, Failed = 3 };

typedef struct Unit Unit;

/* The simulation tool's logger, which each version of the standard calls in its own way. */
typedef struct Logger {
    void (*write)(const struct Logger *logger, int status, const char *category, const char *message);
    void (*callback)(void);
    void *environment;
    const char *instance;
} Logger;

/* Null, with the reason in the log, unless `token` is that of modelDescription.xml. */
Unit *unitCreate(const char *token, Logger logger);
void unitFree(Unit *unit);
int unitReset(Unit *unit);
int unitStartAt(Unit *unit, double time);
int unitStep(Unit *unit, double time, double length);

int unitGetReals(Unit *unit, const uint32_t references[], size_t count, double values[]);
int unitSetReals(Unit *unit, const uint32_t references[], size_t count, const double values[]);
int unitGetIntegers(Unit *unit, const uint32_t references[], size_t count, int32_t values[]);
int unitSetIntegers(Unit *unit, const uint32_t references[], size_t count, const int32_t values[]);

/* A copy of the whole state, for tools that repeat a step. */
int unitSave(Unit *unit, void **copy);
int unitRestore(Unit *unit, const void *copy);
int unitForget(void **copy);

/* Logs the message and returns Failed. */
int unitFail(const Unit *unit, const char *message);
/* For the types of which there is no variable: only an empty request succeeds. */
int unitNoSuchType(const Unit *unit, size_t count);

#endif
