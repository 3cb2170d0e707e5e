namespace Microsoft.ML.Gscad.Supervised;

/// <summary>L-BFGS's estimate of an inverse Hessian (Nocedal 1980), from a diagonal and the last few steps.</summary>
internal sealed class StepHistory(float[] inverseDiagonal, int capacity)
{
    private readonly List<(float[] Step, float[] Change, float Product)> _steps = [];
    private float _diagonalScale = 1;

    public void Add(float[] step, float[] gradientBefore, float[] gradientAfter)
    {
        float[] change = new float[step.Length];
        TensorPrimitives.Subtract(gradientAfter, gradientBefore, change);
        float product = Vectors.Dot<float>(step, change);
        if (!(product > 0))
            return;

        float[] scaled = new float[step.Length];
        TensorPrimitives.Multiply(change, inverseDiagonal, scaled);
        _diagonalScale = product / Vectors.Dot<float>(scaled, change);
        _steps.Add((step, change, product));
        if (_steps.Count > capacity)
            _steps.RemoveAt(0);
    }

    /// <summary>The estimated Newton step.</summary>
    public float[] Step(float[] gradient)
    {
        float[] step = new float[gradient.Length];
        TensorPrimitives.Negate<float>(gradient, step);
        float[] amounts = new float[_steps.Count];
        for (int i = _steps.Count - 1; i >= 0; i--)
        {
            amounts[i] = Vectors.Dot<float>(_steps[i].Step, step) / _steps[i].Product;
            Vectors.AddScaled<float>(_steps[i].Change, -amounts[i], step);
        }

        TensorPrimitives.Multiply<float>(step, inverseDiagonal, step);
        TensorPrimitives.Multiply<float>(step, _diagonalScale, step);
        for (int i = 0; i < _steps.Count; i++)
        {
            float back = Vectors.Dot<float>(_steps[i].Change, step) / _steps[i].Product;
            Vectors.AddScaled<float>(_steps[i].Step, amounts[i] - back, step);
        }

        return step;
    }
}
