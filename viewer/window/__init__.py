"""The desktop viewer. The only package that imports glfw and Dear ImGui; `app.App` is where its parts meet."""
