#include "fmu-unit.h"

#include <stdlib.h>
#include <string.h>

#include "ato.h"
#include "fmu-variables.h"

/* A tool's clock gathers rounding errors, so times within this share of a tick count as equal. */
#define SAMETIME 1.0e-3
/* Ticks in one step. More would only keep the tool waiting, since the inputs are held. */
#define MOSTTICKS 1.0e6

typedef struct {
    ato_state controller;
    double values[Variables];
    double told[Variables]; /* the inputs as the controller knows them */
    double start;
    double ticks;
    bool warned;
} Memory;

struct Unit {
    Memory memory;
    Logger logger;
    char instance[];
};

int unitFail(const Unit *unit, const char *message)
{
    if (unit != NULL) {
        unit->logger.write(&unit->logger, Failed, "logStatusError", message);
    }
    return Failed;
}

int unitNoSuchType(const Unit *unit, size_t count)
{
    return (count == 0U) ? Done : unitFail(unit, "no variable has this type");
}

Unit *unitCreate(const char *token, Logger logger)
{
    const char *const instance = (logger.instance != NULL) ? logger.instance : "";
    const char *fault = NULL;
    Unit *unit = NULL;
    if ((token == NULL) || (strcmp(token, TOKEN) != 0)) {
        fault = "modelDescription.xml and the library are of different exports";
    } else if (ato_self_test() != ATO_OK) {
        fault = "the controller's tables fail its self-test; export it again";
    } else if ((unit = calloc(1U, sizeof(Unit) + strlen(instance) + 1U)) == NULL) {
        fault = "out of memory";
    } else {
        unit->logger = logger;
        unit->logger.instance = memcpy(unit->instance, instance, strlen(instance));
        (void)unitReset(unit);
    }
    if (fault != NULL) {
        logger.write(&logger, Failed, "logStatusError", fault);
    }
    return unit;
}

void unitFree(Unit *unit)
{
    free(unit);
}

static void depart(Memory *memory, double section)
{
    ato_init(&memory->controller, (uint16_t)section);
    for (size_t i = 0U; i < Variables; i++) {
        memory->told[i] = variables[i].start;
    }
    memory->told[Section] = section;
}

int unitReset(Unit *unit)
{
    if (unit == NULL) {
        return Failed;
    }
    memset(&unit->memory, 0, sizeof(Memory));
    for (size_t i = 0U; i < Variables; i++) {
        unit->memory.values[i] = variables[i].start;
    }
    depart(&unit->memory, 0.0);
    return Done;
}

int unitStartAt(Unit *unit, double time)
{
    if (unit == NULL) {
        return Failed;
    }
    unit->memory.start = time;
    unit->memory.values[Time] = time;
    return Done;
}

static bool changed(const Memory *memory, size_t input)
{
    return memory->values[input] != memory->told[input];
}

/* Passes on the inputs that are not readings of each tick. Returns what the controller refuses, or null. */
static const char *announce(Memory *memory)
{
    const double *const values = memory->values;
    ato_state *const controller = &memory->controller;
    if (changed(memory, Section)) {
        depart(memory, values[Section]);
    }
#ifdef HASMASS
    if (changed(memory, Mass) && (values[Mass] != 0.0) && (ato_weigh(controller, (float)values[Mass]) != ATO_OK)) {
        return "mass: the controller refuses it; give this train's mass in kg, or 0 if it is not weighed";
    }
#endif
#ifdef HASADHESION
    if (changed(memory, Adhesion) && (ato_adhesion(controller, (float)values[Adhesion]) != ATO_OK)) {
        return "adhesion: the controller refuses it; give the rail's friction coefficient, or 0 for none";
    }
#endif
    if (changed(memory, RestrictionFrom) || changed(memory, RestrictionTo) || changed(memory, RestrictionSpeed)) {
        if (values[RestrictionSpeed] < 0.0) {
            (void)ato_lift(controller, 0U);
        } else if (ato_restrict(controller, 0U, (float)values[RestrictionFrom], (float)values[RestrictionTo],
                                (float)values[RestrictionSpeed]) != ATO_OK) {
            return "restriction: the controller refuses it; it must end after it begins, and its speed is in m/s";
        }
    }
    memcpy(memory->told, values, sizeof(memory->told));
    return NULL;
}

static void tick(Memory *memory)
{
    double *const values = memory->values;
    ato_state *const controller = &memory->controller;
    float force = 0.0f;
    values[Status] = ato_step(controller, (float)values[Position], (float)values[Speed], (float)values[TimeToGo], &force);
    values[Force] = force;
#ifdef HASNOTCH
    int8_t notch = 0;
    (void)ato_notch(controller, &notch);
    values[Notch] = notch;
#endif
#ifdef HASTIMETOARRIVAL
    float seconds = 0.0f;
    (void)ato_arrival(controller, &seconds);
    values[TimeToArrival] = seconds;
#endif
    memory->ticks += 1.0;
}

/* Runs each tick from `time` until just before the step's end, with the inputs as they are now. */
int unitStep(Unit *unit, double time, double length)
{
    if (unit == NULL) {
        return Failed;
    }
    Memory *const memory = &unit->memory;
    const double gap = (time - memory->values[Time]) / TICK;
    if (!((gap > -SAMETIME) && (gap < SAMETIME) && (length > 0.0) && (length < (MOSTTICKS * TICK)))) {
        return unitFail(unit, "a step must begin where the last one ended, and last at most a million ticks");
    }
    const char *const refusal = announce(memory);
    if (refusal != NULL) {
        return unitFail(unit, refusal);
    }
    const double before = memory->ticks;
    memory->values[Time] = time + length;
    while ((memory->ticks + SAMETIME) < ((memory->values[Time] - memory->start) / TICK)) {
        tick(memory);
    }
    if (((memory->ticks - before) > 1.0) && !memory->warned) {
        memory->warned = true;
        unit->logger.write(&unit->logger, Warned, "logStatusWarning",
                           "the step is longer than the controller's tick, so it works with stale readings");
    }
    return Done;
}

static int get(const Unit *unit, uint32_t reference, bool whole, double *value)
{
    if ((unit == NULL) || (reference >= Variables) || (variables[reference].whole != whole)) {
        return unitFail(unit, "no variable of this type has this value reference");
    }
    const double *const values = unit->memory.values;
    if ((reference == SectionLength) || (reference == TripTime)) {
        *value = ((reference == TripTime) ? tripTimes : sectionLengths)[(size_t)values[Section]];
    } else {
        *value = values[reference];
    }
    return Done;
}

static int set(Unit *unit, uint32_t reference, bool whole, double value)
{
    if ((unit == NULL) || (reference >= Variables) || (variables[reference].whole != whole) ||
        !variables[reference].input) {
        return unitFail(unit, "no input of this type has this value reference");
    }
    if ((reference == Section) && ((value < 0.0) || (value >= SECTIONS))) {
        return unitFail(unit, "section: the controller has no such section; they are counted from 0");
    }
    unit->memory.values[reference] = value;
    return Done;
}

int unitGetReals(Unit *unit, const uint32_t references[], size_t count, double values[])
{
    int status = Done;
    for (size_t i = 0U; (i < count) && (status == Done); i++) {
        status = get(unit, references[i], false, &values[i]);
    }
    return status;
}

int unitSetReals(Unit *unit, const uint32_t references[], size_t count, const double values[])
{
    int status = Done;
    for (size_t i = 0U; (i < count) && (status == Done); i++) {
        status = set(unit, references[i], false, values[i]);
    }
    return status;
}

int unitGetIntegers(Unit *unit, const uint32_t references[], size_t count, int32_t values[])
{
    int status = Done;
    for (size_t i = 0U; (i < count) && (status == Done); i++) {
        double value = 0.0;
        status = get(unit, references[i], true, &value);
        values[i] = (int32_t)value;
    }
    return status;
}

int unitSetIntegers(Unit *unit, const uint32_t references[], size_t count, const int32_t values[])
{
    int status = Done;
    for (size_t i = 0U; (i < count) && (status == Done); i++) {
        status = set(unit, references[i], true, values[i]);
    }
    return status;
}

int unitSave(Unit *unit, void **copy)
{
    if ((unit == NULL) || (copy == NULL) || ((*copy == NULL) && ((*copy = calloc(1U, sizeof(Memory))) == NULL))) {
        return unitFail(unit, "there is no room for a copy of the state");
    }
    memcpy(*copy, &unit->memory, sizeof(Memory));
    return Done;
}

int unitRestore(Unit *unit, const void *copy)
{
    if ((unit == NULL) || (copy == NULL)) {
        return unitFail(unit, "there is no state to restore");
    }
    memcpy(&unit->memory, copy, sizeof(Memory));
    return Done;
}

int unitForget(void **copy)
{
    if (copy != NULL) {
        free(*copy);
        *copy = NULL;
    }
    return Done;
}
