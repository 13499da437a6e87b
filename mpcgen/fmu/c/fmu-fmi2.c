/* The co-simulation functions of FMI 2.0, from sections 2.1 and 4.2 of its specification. */
#include "fmu-unit.h"

#ifndef fmi2Functions_h /* unless the tool has included the standard's own declarations */
typedef int fmi2Status, fmi2Type, fmi2StatusKind;
typedef void (*fmi2CallbackLogger)(void *, const char *, fmi2Status, const char *, const char *, ...);
typedef struct {
    fmi2CallbackLogger logger;
    void (*unused[3])(void); /* to allocate, to free, and to end an asynchronous step */
    void *componentEnvironment;
} fmi2CallbackFunctions;
#endif

#ifdef FMI2_FUNCTION_PREFIX
#define NAMED(name) PREFIXED(FMI2_FUNCTION_PREFIX, fmi2##name)
#else
#define NAMED(name) fmi2##name
#endif
#define FUNCTION(name, result, ...) \
    EXPORTED fmi2Status NAMED(name)(void *unit, __VA_ARGS__) { return (fmi2Status)(result); }
#define PLAIN(name, result) EXPORTED fmi2Status NAMED(name)(void *unit) { return (fmi2Status)(result); }
#define REFERENCES const uint32_t references[], size_t count
#define LACKING unitFail(unit, "this unit lacks a capability that the tool asks for")

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

enum { CoSimulation = 1, Discarded = 2 };

static void writeLog(const Logger *logger, int status, const char *category, const char *message)
{
    if (logger->callback != NULL) {
        ((fmi2CallbackLogger)logger->callback)(logger->environment, logger->instance, (fmi2Status)status, category, message);
    }
}

EXPORTED const char *NAMED(GetTypesPlatform)(void) { return "default"; }
EXPORTED const char *NAMED(GetVersion)(void) { return "2.0"; }

EXPORTED void *NAMED(Instantiate)(const char *instance, fmi2Type type, const char *guid, const char *resources,
                                  const fmi2CallbackFunctions *callbacks, int visible, int logging)
{
    if ((callbacks == NULL) || ((int)type != CoSimulation)) {
        return NULL;
    }
    return unitCreate(guid, (Logger){writeLog, (void (*)(void))callbacks->logger, callbacks->componentEnvironment, instance});
}

EXPORTED void NAMED(FreeInstance)(void *unit) { unitFree(unit); }

FUNCTION(SetDebugLogging, Done, int logging, size_t count, const char *const categories[])
FUNCTION(SetupExperiment, unitStartAt(unit, start), int tolerant, double tolerance, double start, int stops, double stop)
PLAIN(EnterInitializationMode, Done)
PLAIN(ExitInitializationMode, Done)
PLAIN(Terminate, Done)
PLAIN(Reset, unitReset(unit))
FUNCTION(DoStep, unitStep(unit, time, length), double time, double length, int irrevocable)

FUNCTION(GetReal, unitGetReals(unit, references, count, values), REFERENCES, double values[])
FUNCTION(SetReal, unitSetReals(unit, references, count, values), REFERENCES, const double values[])
FUNCTION(GetInteger, unitGetIntegers(unit, references, count, values), REFERENCES, int32_t values[])
FUNCTION(SetInteger, unitSetIntegers(unit, references, count, values), REFERENCES, const int32_t values[])
FUNCTION(GetBoolean, unitNoSuchType(unit, count), REFERENCES, int values[])
FUNCTION(SetBoolean, unitNoSuchType(unit, count), REFERENCES, const int values[])
FUNCTION(GetString, unitNoSuchType(unit, count), REFERENCES, const char *values[])
FUNCTION(SetString, unitNoSuchType(unit, count), REFERENCES, const char *const values[])

FUNCTION(GetFMUstate, unitSave(unit, copy), void **copy)
FUNCTION(SetFMUstate, unitRestore(unit, copy), void *copy)
FUNCTION(FreeFMUstate, unitForget(copy), void **copy)

/* A step is never left unfinished, so there is no status to ask for. */
FUNCTION(GetStatus, Discarded, fmi2StatusKind kind, fmi2Status *value)
FUNCTION(GetRealStatus, Discarded, fmi2StatusKind kind, double *value)
FUNCTION(GetIntegerStatus, Discarded, fmi2StatusKind kind, int *value)
FUNCTION(GetBooleanStatus, Discarded, fmi2StatusKind kind, int *value)
FUNCTION(GetStringStatus, Discarded, fmi2StatusKind kind, const char **value)

/* Tools look these up although modelDescription.xml does not offer them. */
PLAIN(CancelStep, LACKING)
FUNCTION(SerializedFMUstateSize, LACKING, void *copy, size_t *size)
FUNCTION(SerializeFMUstate, LACKING, void *copy, char bytes[], size_t size)
FUNCTION(DeSerializeFMUstate, LACKING, const char bytes[], size_t size, void **copy)
FUNCTION(SetRealInputDerivatives, LACKING, REFERENCES, const int orders[], const double values[])
FUNCTION(GetRealOutputDerivatives, LACKING, REFERENCES, const int orders[], double values[])
FUNCTION(GetDirectionalDerivative, LACKING, REFERENCES, const uint32_t knowns[], size_t known, const double seed[], double result[])
