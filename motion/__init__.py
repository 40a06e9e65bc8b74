"""The shared vocabulary (tracks, skeletons, clips, meshes, characters) and its file formats."""
