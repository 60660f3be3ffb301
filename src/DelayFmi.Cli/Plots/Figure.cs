using System.CommandLine;
using DelayFmi.Files;
using ScottPlot;
using SkiaSharp;

namespace DelayFmi.Cli.Plots;

/// <summary>Plots stacked above each other, in one style, saved as PNG or SVG.</summary>
internal sealed class Figure(string title)
{
    private const int Width = 1000;

    /// <summary>Okabe and Ito's colours, which stay apart for readers who are colour-blind.</summary>
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];

    private static readonly string? SansSerif = ((string[])["Segoe UI", "DejaVu Sans", "Liberation Sans", "Noto Sans", "Arial"])
        .Intersect(SKFontManager.Default.FontFamilies)
        .FirstOrDefault();

    private readonly List<(Plot Plot, int Height)> panels = [];

    public static Option<string> Option() =>
        new("--plot") { Description = "Draw the result, as .png or .svg.", HelpName = "FILE" };

    /// <summary>Refuses a path that could not be saved to, before any work is spent.</summary>
    public static string? Check(string? path)
    {
        if (path is null)
            return null;
        OutputFile.CheckPath(path);
        return Path.GetExtension(path).ToUpperInvariant() is ".PNG" or ".SVG"
            ? path
            : throw new ModelException($"cannot draw '{path}': its format is unknown. End the name with .png or .svg.");
    }

    public static Color Colour(int index) => Color.FromHex(Colours[index % Colours.Length]);

    public Plot AddPanel(string xLabel, string yLabel, int height = 420)
    {
        var plot = new Plot();
        if (SansSerif is not null)
            plot.Font.Set(SansSerif);
        plot.XLabel(xLabel, 15);
        plot.YLabel(yLabel, 15);
        plot.Axes.Bottom.Label.Bold = plot.Axes.Left.Label.Bold = false;
        plot.Axes.Margins(0.01, 0.08);
        plot.Legend.ShadowColor = Colors.Transparent;
        plot.Legend.BackgroundColor = Colors.White.WithAlpha(0.85);
        if (panels.Count == 0)
            plot.Title(title, 17);
        plot.Layout.Fixed(new PixelPadding(85, 25, xLabel.Length > 0 ? 60 : 30, panels.Count == 0 ? 45 : 10));
        panels.Add((plot, height));
        return plot;
    }

    public void Save(string path) => OutputFile.Replace(path, stream =>
        {
            var height = panels.Sum(panel => panel.Height);
            if (path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase))
            {
                using var canvas = SKSvgCanvas.Create(new(0, 0, Width, height), stream);
                Render(canvas);
                return;
            }
            using var surface = SKSurface.Create(new SKImageInfo(Width, height));
            Render(surface.Canvas);
            using var image = surface.Snapshot();
            using var png = image.Encode(SKEncodedImageFormat.Png, 100);
            png.SaveTo(stream);
        });

    private void Render(SKCanvas canvas)
    {
        foreach (var (plot, height) in panels)
        {
            canvas.Save();
            canvas.ClipRect(new(0, 0, Width, height));
            plot.RenderManager.ClearCanvasBeforeEachRender = false;
            plot.Render(canvas, Width, height);
            canvas.Restore();
            canvas.Translate(0, height);
            plot.Dispose();
        }
    }
}
