/* The functions of FMI 3.0, from chapters 2 to 5 of its specification. Only co-simulation is offered. */
#include "fmu-unit.h"

#ifndef fmi3Functions_h /* unless the tool has included the standard's own declarations */
typedef int fmi3Status, fmi3DependencyKind, fmi3IntervalQualifier;
typedef void (*fmi3LogMessageCallback)(void *, fmi3Status, const char *, const char *);
typedef void (*NeverCalled)(void);
typedef NeverCalled fmi3IntermediateUpdateCallback, fmi3ClockUpdateCallback;
typedef NeverCalled fmi3LockPreemptionCallback, fmi3UnlockPreemptionCallback;
#endif

#ifdef FMI3_FUNCTION_PREFIX
#define NAMED(name) PREFIXED(FMI3_FUNCTION_PREFIX, fmi3##name)
#else
#define NAMED(name) fmi3##name
#endif
#define FUNCTION(name, result, ...) \
    EXPORTED fmi3Status NAMED(name)(void *unit, __VA_ARGS__) { return (fmi3Status)(result); }
#define PLAIN(name, result) EXPORTED fmi3Status NAMED(name)(void *unit) { return (fmi3Status)(result); }
#define REFERENCES const uint32_t references[], size_t count
#define INSTANCE const char *instance, const char *token, const char *resources, bool visible, bool logging
#define LACKING unitFail(unit, "this unit lacks a capability that the tool asks for")

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

static void writeLog(const Logger *logger, int status, const char *category, const char *message)
{
    if (logger->callback != NULL) {
        ((fmi3LogMessageCallback)logger->callback)(logger->environment, (fmi3Status)status, category, message);
    }
}

EXPORTED const char *NAMED(GetVersion)(void) { return "3.0"; }

EXPORTED void *NAMED(InstantiateCoSimulation)(INSTANCE, bool events, bool early, const uint32_t intermediates[],
    size_t count, void *environment, fmi3LogMessageCallback logger, fmi3IntermediateUpdateCallback update)
{
    return unitCreate(token, (Logger){writeLog, (void (*)(void))logger, environment, instance});
}

EXPORTED void NAMED(FreeInstance)(void *unit) { unitFree(unit); }

EXPORTED fmi3Status NAMED(DoStep)(void *unit, double time, double length, bool irrevocable, bool *event, bool *over,
                                  bool *early, double *reached)
{
    const int status = unitStep(unit, time, length);
    *event = *over = *early = false;
    *reached = (status == Done) ? (time + length) : time;
    return (fmi3Status)status;
}

FUNCTION(SetDebugLogging, Done, bool logging, size_t count, const char *const categories[])
FUNCTION(EnterInitializationMode, unitStartAt(unit, start), bool tolerant, double tolerance, double start, bool stops, double stop)
PLAIN(ExitInitializationMode, Done)
PLAIN(Terminate, Done)
PLAIN(Reset, unitReset(unit))

#define SCALARS(result) (room == count) ? (result) : unitFail(unit, "each variable has one value")
FUNCTION(GetFloat64, SCALARS(unitGetReals(unit, references, count, values)), REFERENCES, double values[], size_t room)
FUNCTION(SetFloat64, SCALARS(unitSetReals(unit, references, count, values)), REFERENCES, const double values[], size_t room)
FUNCTION(GetInt32, SCALARS(unitGetIntegers(unit, references, count, values)), REFERENCES, int32_t values[], size_t room)
FUNCTION(SetInt32, SCALARS(unitSetIntegers(unit, references, count, values)), REFERENCES, const int32_t values[], size_t room)

#define UNUSEDTYPE(name, type) \
    FUNCTION(Get##name, unitNoSuchType(unit, count), REFERENCES, type values[], size_t room) \
    FUNCTION(Set##name, unitNoSuchType(unit, count), REFERENCES, type const values[], size_t room)
UNUSEDTYPE(Float32, float)
UNUSEDTYPE(Int8, int8_t)
UNUSEDTYPE(UInt8, uint8_t)
UNUSEDTYPE(Int16, int16_t)
UNUSEDTYPE(UInt16, uint16_t)
UNUSEDTYPE(UInt32, uint32_t)
UNUSEDTYPE(Int64, int64_t)
UNUSEDTYPE(UInt64, uint64_t)
UNUSEDTYPE(Boolean, bool)
UNUSEDTYPE(String, const char *)
FUNCTION(GetBinary, unitNoSuchType(unit, count), REFERENCES, size_t sizes[], const uint8_t *values[], size_t room)
FUNCTION(SetBinary, unitNoSuchType(unit, count), REFERENCES, const size_t sizes[], const uint8_t *const values[], size_t room)
FUNCTION(GetClock, unitNoSuchType(unit, count), REFERENCES, bool values[])
FUNCTION(SetClock, unitNoSuchType(unit, count), REFERENCES, const bool values[])

FUNCTION(GetFMUState, unitSave(unit, copy), void **copy)
FUNCTION(SetFMUState, unitRestore(unit, copy), void *copy)
FUNCTION(FreeFMUState, unitForget(copy), void **copy)

/* The standard asks for all of these, although modelDescription.xml does not offer them. */
EXPORTED void *NAMED(InstantiateModelExchange)(INSTANCE, void *environment, fmi3LogMessageCallback logger)
{
    return NULL;
}

EXPORTED void *NAMED(InstantiateScheduledExecution)(INSTANCE, void *environment, fmi3LogMessageCallback logger,
    fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock, fmi3UnlockPreemptionCallback unlock)
{
    return NULL;
}

#define DERIVATIVE REFERENCES, const uint32_t knowns[], size_t known, const double seed[], size_t seeds, double result[], size_t room
PLAIN(EnterEventMode, LACKING)
PLAIN(EnterStepMode, LACKING)
PLAIN(EnterConfigurationMode, LACKING)
PLAIN(ExitConfigurationMode, LACKING)
PLAIN(EnterContinuousTimeMode, LACKING)
PLAIN(EvaluateDiscreteStates, LACKING)
FUNCTION(UpdateDiscreteStates, LACKING, bool *again, bool *over, bool *nominals, bool *states, bool *timed, double *time)
FUNCTION(SerializedFMUStateSize, LACKING, void *copy, size_t *size)
FUNCTION(SerializeFMUState, LACKING, void *copy, uint8_t bytes[], size_t size)
FUNCTION(DeserializeFMUState, LACKING, const uint8_t bytes[], size_t size, void **copy)
FUNCTION(GetNumberOfVariableDependencies, LACKING, uint32_t reference, size_t *count)
FUNCTION(GetVariableDependencies, LACKING, uint32_t reference, size_t own[], uint32_t others[], size_t theirs[], fmi3DependencyKind kinds[], size_t count)
FUNCTION(GetDirectionalDerivative, LACKING, DERIVATIVE)
FUNCTION(GetAdjointDerivative, LACKING, DERIVATIVE)
FUNCTION(GetOutputDerivatives, LACKING, REFERENCES, const int32_t orders[], double values[], size_t room)
FUNCTION(GetIntervalDecimal, LACKING, REFERENCES, double intervals[], fmi3IntervalQualifier qualifiers[])
FUNCTION(GetIntervalFraction, LACKING, REFERENCES, uint64_t above[], uint64_t below[], fmi3IntervalQualifier qualifiers[])
FUNCTION(SetIntervalDecimal, LACKING, REFERENCES, const double intervals[])
FUNCTION(SetIntervalFraction, LACKING, REFERENCES, const uint64_t above[], const uint64_t below[])
FUNCTION(GetShiftDecimal, LACKING, REFERENCES, double shifts[])
FUNCTION(GetShiftFraction, LACKING, REFERENCES, uint64_t above[], uint64_t below[])
FUNCTION(SetShiftDecimal, LACKING, REFERENCES, const double shifts[])
FUNCTION(SetShiftFraction, LACKING, REFERENCES, const uint64_t above[], const uint64_t below[])
FUNCTION(ActivateModelPartition, LACKING, uint32_t clock, double time)
FUNCTION(SetTime, LACKING, double time)
FUNCTION(CompletedIntegratorStep, LACKING, bool irrevocable, bool *event, bool *over)
FUNCTION(SetContinuousStates, LACKING, const double values[], size_t count)
FUNCTION(GetContinuousStates, LACKING, double values[], size_t count)
FUNCTION(GetContinuousStateDerivatives, LACKING, double values[], size_t count)
FUNCTION(GetNominalsOfContinuousStates, LACKING, double values[], size_t count)
FUNCTION(GetEventIndicators, LACKING, double values[], size_t count)
FUNCTION(GetNumberOfContinuousStates, LACKING, size_t *count)
FUNCTION(GetNumberOfEventIndicators, LACKING, size_t *count)
