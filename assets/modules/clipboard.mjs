// Copies a field's text, or else selects it. Resolves to what the user should be told.
export async function copyFrom(field) {
  try {
    await navigator.clipboard.writeText(field.value);
    return "Copied to the clipboard.";
  } catch {
    // There is no clipboard API on plain http.
    field.focus();
    field.select();
    return "Press Ctrl+C, or ⌘C, to copy the selected text.";
  }
}
