namespace Microsoft.ML.Gscad.Coding;

/// <summary>Which columns were seen together in training. Nothing is known of how the others relate, so none is imputed from another.</summary>
/// <param name="GroupOf">For each column. The columns of a group were seen with the same others.</param>
/// <param name="GroupsApart">For each group, those that it was not seen with, in order.</param>
internal sealed record ColumnGroups(int[] GroupOf, int[][] GroupsApart)
{
    public bool AreApart(int column, int other) =>
        Array.BinarySearch(GroupsApart[GroupOf[column]], GroupOf[other]) >= 0;

    /// <summary>Two columns that were not seen together.</summary>
    public (int First, int Second) Example()
    {
        int group = Array.FindIndex(GroupsApart, apart => apart.Length > 0);
        return (Array.IndexOf(GroupOf, group), Array.IndexOf(GroupOf, GroupsApart[group][0]));
    }
}
