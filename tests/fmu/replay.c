/* A simulation tool for Windows: steps the library that it is given through the file `readings`,
 * whose rows are section, position, speed and time to go, and writes the file `forces`. */
#include <stdio.h>
#include <windows.h>

#include "fmi2FunctionTypes.h"
#include "fmi3FunctionTypes.h"

#define CALL(name) ((name##TYPE *)(void *)GetProcAddress(library, #name))

int main(int count, char **arguments)
{
    HMODULE library = LoadLibraryA(arguments[count - 1]);
    FILE *readings = fopen("readings", "rb"), *forces = fopen("forces", "wb");
    const unsigned section[] = {SECTION}, inputs[] = {POSITION, POSITION + 1, POSITION + 2}, output[] = {FORCE};
    double row[4], force;
    if (library == NULL) return 2;
#if VERSION == 2
    const fmi2CallbackFunctions callbacks = {0};
    void *unit = CALL(fmi2Instantiate)("replay", fmi2CoSimulation, TOKEN, "", &callbacks, 0, 0);
    int failed = CALL(fmi2SetupExperiment)(unit, 0, 0.0, 0.0, 0, 0.0) || CALL(fmi2EnterInitializationMode)(unit) ||
                 CALL(fmi2ExitInitializationMode)(unit);
#else
    void *unit = CALL(fmi3InstantiateCoSimulation)("replay", TOKEN, "", 0, 0, 0, 0, NULL, 0, NULL, NULL, NULL);
    int failed = CALL(fmi3EnterInitializationMode)(unit, 0, 0.0, 0.0, 0, 0.0) || CALL(fmi3ExitInitializationMode)(unit);
#endif
    for (double time = 0.0; !failed && fread(row, sizeof(row), 1, readings) == 1; time += TICK) {
        const int number = (int)row[0];
#if VERSION == 2
        failed = CALL(fmi2SetInteger)(unit, section, 1, &number) || CALL(fmi2SetReal)(unit, inputs, 3, &row[1]) ||
                 CALL(fmi2DoStep)(unit, time, TICK, 1) || CALL(fmi2GetReal)(unit, output, 1, &force);
#else
        bool flag;
        double reached;
        failed = CALL(fmi3SetInt32)(unit, section, 1, &number, 1) || CALL(fmi3SetFloat64)(unit, inputs, 3, &row[1], 3) ||
                 CALL(fmi3DoStep)(unit, time, TICK, 1, &flag, &flag, &flag, &reached) ||
                 CALL(fmi3GetFloat64)(unit, output, 1, &force, 1);
#endif
        fwrite(&force, sizeof(force), 1, forces);
    }
    return failed || fclose(forces);
}
