"""drive_fmpy.py FMU [IN.csv]: has FMPy validate an FMU and step its default experiment. Prints each point with its inputs applied."""
import csv
import shutil
import sys

import fmpy
from fmpy.simulation import instantiate_fmu
from fmpy.validation import validate_fmu

problems = validate_fmu(sys.argv[1])
assert not problems, problems

description = fmpy.read_model_description(sys.argv[1])
references = {variable.name: variable.valueReference for variable in description.modelVariables}
outputs = [variable.name for variable in description.modelVariables if variable.causality == "output"]
rows = list(csv.DictReader(open(sys.argv[2]))) if len(sys.argv) > 2 else None
step = float(description.defaultExperiment.stepSize)
steps = round(float(description.defaultExperiment.stopTime) / step)

folder = fmpy.extract(sys.argv[1])
fmu = instantiate_fmu(folder, description, fmi_type="CoSimulation")
get, put = (fmu.getReal, fmu.setReal) if description.fmiVersion == "2.0" else (fmu.getFloat64, fmu.setFloat64)
fmu.enterInitializationMode()
fmu.exitInitializationMode()
print("time", *outputs, sep=",")
for k in range(steps + 1):
    for name, value in list(rows[k].items())[1:] if rows else []:
        put([references[name]], [float(value)])
    print(k * step, *get([references[name] for name in outputs]), sep=",")
    if k < steps:
        fmu.doStep(k * step, step)
fmu.terminate()
fmu.freeInstance()
shutil.rmtree(folder)
