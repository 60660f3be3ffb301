namespace DelayFmi.Systems;

/// <summary>The matrices of x′ = A·x + B·u, y = C·x + D·u.</summary>
/// <param name="A">States by states.</param>
/// <param name="B">States by inputs.</param>
/// <param name="C">Outputs by states.</param>
/// <param name="D">Outputs by inputs.</param>
public sealed record StateMatrices(double[,] A, double[,] B, double[,] C, double[,] D);
