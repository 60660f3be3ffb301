// dotnet run --project examples/scripted-run -- examples/tank/Tank.fmu level.csv
using DelayFmi;

var plant = Model.Wrap(args[0], new Dictionary<string, double> { ["inflow"] = 2.35 }).With("area", 1.5);
plant.RunToCsv(
    args[1],
    new Experiment
    {
        Stop = 300,
        Inputs = { ["inflow"] = t => t < 10 ? 0.5 : 0.75 },
        Changes = { new(Time: 150, "orifice", 0.6) },
        Record = ["inflow", "level"],
    }
);
