namespace Microsoft.ML.Gscad.Cli;

/// <summary>Denoises one file, a page at a time. Everything that can be refused is, before the long work.</summary>
internal sealed class DenoiseJob
{
    private readonly Terminal _terminal;
    private readonly DenoiseRequest _request;
    private readonly ImageReader _file;
    private readonly ImageDenoisingOptions _options;
    private readonly ImageWriter _writer;
    private readonly Reference? _reference;
    private readonly Hints _hints;
    private readonly List<string> _report = [];
    private DenoisedPage? _firstPage;
    private long _stackImpulses;

    private DenoiseJob(
        Terminal terminal,
        DenoiseRequest request,
        ImageReader file,
        ImageDenoisingOptions options,
        ImageWriter writer,
        Reference? reference
    )
    {
        _terminal = terminal;
        _request = request;
        _file = file;
        _options = options;
        _writer = writer;
        _reference = reference;
        _hints = new Hints(terminal, options);
    }

    public static void Run(Terminal terminal, DenoiseRequest request, string input, string output, bool keepFormat)
    {
        string?[] outputs = [output, request.SaveModelPath, request.AtomsPath, request.ResidualPath];
        OutputPaths.Check([input, request.ModelPath, request.ReferencePath], outputs);
        using var file = new ImageReader(input);
        ImageDenoisingOptions options = request.Options.Copy<ImageDenoisingOptions>();
        options.NoDataValue ??= file.NoDataValue;
        if (request.AsStack)
            PageDenoiser.CheckStack(file);

        ImageFormat format = keepFormat ? file.Format : ImageFormat.OfExtension(output);
        ImageFormat? atomsFormat = request.AtomsPath is null ? null : ImageFormat.OfExtension(request.AtomsPath);
        ImageFormat? residualFormat = request.ResidualPath is null
            ? null
            : ImageFormat.OfExtension(request.ResidualPath);
        using Reference? reference = request.ReferencePath is null ? null : new Reference(request.ReferencePath, file);
        var writer = new ImageWriter(output, format, file, terminal.Warn, request.Depth, options.NoDataValue);

        terminal.Print($"{input}: {file}");
        DenoisedPage first = new DenoiseJob(terminal, request, file, options, writer, reference).DenoiseAndWrite();
        if (request.SaveModelPath is not null)
            ModelFile.Write(request.SaveModelPath, first.Results[0].Model);
        if (request.AtomsPath is not null)
            AtomPicture.Write(request.AtomsPath, atomsFormat!, first.Results[0].Dictionary);
        if (request.ResidualPath is not null)
            terminal.Print($"  residual: {ResidualPicture.Write(request.ResidualPath, residualFormat!, first)}");
        terminal.Print($"  wrote {string.Join(", ", outputs.OfType<string>())}");
    }

    /// <summary>Returns the first page.</summary>
    private DenoisedPage DenoiseAndWrite()
    {
        DenoisedPage first = _terminal.WithProgress(Path.GetFileName(_file.Path), _file.Pages[0], progress =>
        {
            IEnumerable<DenoisedPage> pages = new PageDenoiser(_file, _options, progress).Run(_request.AsStack);

            _writer.Write(pages.Select(Record));
            return _firstPage!;
        });

        if (_stackImpulses > 0)
            _report.Add($"  impulses: {_stackImpulses} pixels filled");
        _report.ForEach(line => _terminal.Print($"{line}"));
        if (_reference is not null)
            _terminal.Print($"  PSNR: {_reference.Before:F2} dB -> {_reference.After:F2} dB");
        return first;
    }

    private ImagePage Record(DenoisedPage page, int number)
    {
        _terminal.Cancellation.ThrowIfCancellationRequested();
        _firstPage ??= page;
        if (number == 0)
            _hints.Give(page, _writer.DepthOf(0));
        _reference?.Compare(number, page.Noisy, page.Clean, _writer.Rounding(number));

        bool isLaterInStack =
            _request.AsStack
            && Enumerable.Range(0, number).Any(earlier => _file.ChannelOf(earlier) == _file.ChannelOf(number));
        foreach ((int part, DenoisedImage result) in page.Results.Index())
        {
            string pageLabel = _file.Pages.Count > 1 && !_request.AsStack ? $"page {number + 1}: " : "";
            string channelLabel =
                _request.AsStack && _file.ChannelOf(_file.Pages.Count - 1) > 0
                    ? $"channel {_file.ChannelOf(number) + 1}: "
                    : "";
            string bandLabel =
                page.Results.Length > 1 ? $"band {(part == 0 ? 1 : page.Noisy.Shape.ChannelCount + part)}: " : "";
            _stackImpulses += _request.AsStack ? result.ImpulseCount : 0;
            if (!isLaterInStack)
                _report.AddRange(
                    Findings(result).Select(finding => $"  {pageLabel}{channelLabel}{bandLabel}{finding}")
                );
        }

        // Without a bar to disturb, each page is reported as it is done.
        if (!_terminal.ShowsProgress)
        {
            _report.ForEach(line => _terminal.Print($"{line}"));
            _report.Clear();
        }

        return page.Clean;
    }

    private IEnumerable<string> Findings(DenoisedImage result)
    {
        yield return $"noise: {result.Noise} ({(_options.NoiseStandardDeviation is null ? "estimated" : "given")})";
        yield return $"atoms: {DescribeAtoms(result)}";
        if (result.ImpulseCount > 0 && !_request.AsStack)
            yield return $"impulses: {result.ImpulseCount} pixels filled";
        foreach (string note in result.Notes)
            yield return $"note: {note}";
    }

    private string DescribeAtoms(DenoisedImage result)
    {
        if (result.Summary is GscadTrainingSummary summary)
            return $"{summary.InitialAtomCount} -> {result.Dictionary.AtomCount}";
        if (_request.ModelPath is not null)
            return $"{result.Dictionary.AtomCount}, from {_request.ModelPath}";
        return "none learned, as there is no noise to remove";
    }
}
