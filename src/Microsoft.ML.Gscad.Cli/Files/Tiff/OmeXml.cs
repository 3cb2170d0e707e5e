using System.Net;
using System.Security;
using System.Text;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Edits an OME-TIFF's description in place, so that all else in it stays as it was. The text has a character for each byte.</summary>
internal static partial class OmeXml
{
    public static bool IsIn(string description) => Root().IsMatch(description);

    /// <summary>Of the first image's pixels; empty if they lack it.</summary>
    public static string Attribute(string xml, string name) => AttributeIn(Pixels().Match(xml).Value, name);

    /// <summary>Points every reference to the file itself at its new name, or readers would load the input's pixels.</summary>
    public static string Renamed(string xml, string oldName, Output output)
    {
        string ownId = AttributeIn(Root().Match(xml).Value, "UUID");
        SortedSet<string> others = [];
        string Rename(Match reference)
        {
            Group name = reference.Groups["name"];
            string file = WebUtility.HtmlDecode(Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(name.Value)));
            if (file != oldName && (ownId.Length == 0 || reference.Groups["id"].Value.Trim() != ownId))
            {
                others.Add(file);
                return reference.Value;
            }

            string newName = Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(SecurityElement.Escape(output.Name)));
            int start = name.Index - reference.Index;
            return file == output.Name
                ? reference.Value
                : reference.Value[..start] + newName + reference.Value[(start + name.Length)..];
        }

        string renamed = FileReference().Replace(xml, Rename);
        if (others.Count > 0)
            output.Warn(
                $"is part of an OME set with {others.Count} other files, such as '{others.Min}'. Denoise their whole folder into another, so that readers find only denoised ones."
            );
        return renamed;
    }

    public static string AtDepth(string xml, SampleDepth? depth)
    {
        if (depth is null)
            return xml;
        string type = depth.IsInteger ? $"uint{depth.Bits}" : "float";
        string Retype(Match pixels) =>
            SignificantBits().Replace(PixelType().Replace(pixels.Value, type), $"{depth.Bits}");
        return Pixels().Replace(xml, Retype);
    }

    private static string AttributeIn(string element, string name) =>
        Regex.Match(element, $"""\s{name}=["']([^"']*)""").Groups[1].Value;

    [GeneratedRegex(@"<(\w+:)?OME\s[^>]*>")]
    private static partial Regex Root();

    [GeneratedRegex(@"<(\w+:)?Pixels\s[^>]*>")]
    private static partial Regex Pixels();

    [GeneratedRegex(
        """<(\w+:)?(UUID|BinaryOnly)\s[^>]*?(FileName|MetadataFile)=(?<quote>["'])(?<name>.*?)\k<quote>[^>]*>(?<id>[^<]*)"""
    )]
    private static partial Regex FileReference();

    [GeneratedRegex("""(?<=\s(Pixel)?Type=["'])\w+""")]
    private static partial Regex PixelType();

    [GeneratedRegex("""(?<=\sSignificantBits=["'])\d+""")]
    private static partial Regex SignificantBits();
}
