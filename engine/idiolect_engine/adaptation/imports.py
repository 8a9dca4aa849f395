"""Reading an exported profile, which any model may have made."""

from functools import cache

from idiolect_engine.acoustic.model import SHIPPED, Model
from idiolect_engine.adaptation.profile import Profile
from idiolect_engine.adaptation.succession import SUCCESSORS, shipped


def imported_profile(data: bytes, blank: Profile) -> Profile:
    """Checked against its own model, which is `blank`'s or a released one. Raises ProfileError."""
    profile = Profile.from_bytes(data)
    if successor := SUCCESSORS.get(profile.model_id):
        # Its own model is gone, so the conversion checks its shape.
        profile = profile.validated(profile).for_model(shipped(successor).id)
    is_own = profile.model_id == blank.model_id
    return profile.validated(blank if is_own else _shipped_blanks().get(profile.model_id, blank))


@cache
def _shipped_blanks() -> dict[str, Profile]:
    models = map(Model.load, SHIPPED.glob("*.safetensors"))
    return {model.id: Profile(model.id, model.no_statistics()) for model in models}
