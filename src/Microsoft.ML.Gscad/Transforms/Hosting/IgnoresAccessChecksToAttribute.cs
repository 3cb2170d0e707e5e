namespace System.Runtime.CompilerServices;

/// <summary>The runtime knows this attribute by name, but no library declares it. See build/FriendAccess.targets.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class IgnoresAccessChecksToAttribute(string assemblyName) : Attribute
{
    public string AssemblyName { get; } = assemblyName;
}
