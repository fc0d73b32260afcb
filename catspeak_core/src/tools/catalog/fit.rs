//! Whether a value can be given where the API wants some type. In doubt, it can.

use super::{Catalog, Form, FormId, ItemId, Ty, Type, TypeId, Word};
use crate::api::ApiKind;

/// A type that is made from more than this is taken to be made from anything.
const MOST_SOURCES: usize = 256;

impl Catalog {
    pub fn fits(&self, given: Ty, wanted: FormId) -> bool {
        if !given.is_known() {
            return true;
        }
        match &self[wanted] {
            &Form::Plain(wanted) => self.fits_type(given, wanted),
            Form::Function(_) => self.fits_type(given, Ty::Function(None)),
            Form::Either(forms) => forms.iter().any(|&form| self.fits(given, form)),
            &Form::Exactly(wanted) => match self.vector_in(given) {
                Some(vector) => vector == wanted,
                None => self.is_undescribed(given),
            },
            &Form::Type(role) => match given {
                Ty::Api(item) if self[item].declared.kind == ApiKind::Type => {
                    role.zip(self.type_named(item)).is_none_or(|(role, ty)| self.plays(ty, role))
                }
                Ty::ComponentType(_) => role.is_none_or(|role| self.is_component_role(role)),
                _ => self.is_undescribed(given),
            },
            &Form::Role(role) => match given {
                Ty::Object(ty) => self.plays(ty, role),
                Ty::Component(_) => self.is_component_role(role),
                _ => false,
            },
            Form::Like(_) | Form::NewComponent => true,
        }
    }

    fn fits_type(&self, given: Ty, wanted: Ty) -> bool {
        let stands_for = |wanted| self.layers(given).any(|given| self.stands_for(given, wanted));
        given == wanted || self.reaches(wanted, &stands_for)
    }

    fn is_component_role(&self, role: Word) -> bool {
        self.word("Component") == Some(role)
    }

    fn plays(&self, ty: TypeId, role: Word) -> bool {
        !self[ty].is_described || self[ty].roles.contains(&role)
    }

    fn is_undescribed(&self, ty: Ty) -> bool {
        ty.as_object().is_some_and(|ty| !self[ty].is_described)
    }

    fn is_callable(&self, item: ItemId) -> bool {
        self[item].declared.kind != ApiKind::Namespace
    }

    fn sources(&self, ty: Ty) -> impl Iterator<Item = Ty> {
        let forms = ty.as_object().map(|ty| &self[ty].made_from);
        forms.into_iter().flatten().map(|&form| self.plain(form))
    }

    fn stands_for(&self, given: Ty, wanted: Ty) -> bool {
        use Ty::*;
        let is_vague = |ty: Ty| !ty.is_known() || self.is_undescribed(ty);
        match (given, wanted) {
            _ if given == wanted || is_vague(given) || is_vague(wanted) => true,
            (_, Bool) | (Bool | Text(_), Number) | (Text(_), Text(_)) => true,
            (Array(_), Array(_)) | (Function(_), Function(_)) => true,
            (Api(item), Function(_)) => self.is_callable(item),
            (Struct(_) | Module(_), Struct(_)) => true,
            // Such as an asset's handle, which may read as its path.
            (Object(given), _) if !self[given].is_complete && self.entity != Some(given) => true,
            (Object(given), Text(_)) => !self[given].variants.is_empty(),
            (Object(given), Array(_)) => self.is_sequence(&self[given]),
            (Text(_), Object(wanted)) => !self[wanted].variants.is_empty(),
            (Array(_), Object(wanted)) => {
                self[wanted].fields.is_some() || self[wanted].items.is_some()
            }
            (Struct(_) | Module(_) | Component(_), Object(wanted)) => {
                self[wanted].fields.is_some() || !self[wanted].variants.is_empty()
            }
            (Object(given), Object(wanted)) => self.has_parts_for(&self[given], &self[wanted]),
            _ => false,
        }
    }

    fn is_sequence(&self, ty: &Type) -> bool {
        let is_second = |name| self.word("1") == Some(name);
        ty.items.is_some() || ty.fields.iter().flatten().any(|field| is_second(field.name))
    }

    /// A value of another type is taken apart, as a struct or an array would be.
    fn has_parts_for(&self, given: &Type, wanted: &Type) -> bool {
        if self.is_sequence(given) {
            return wanted.fields.is_some() || wanted.items.is_some();
        }
        match (&given.fields, &wanted.fields) {
            // A position is never a rotation.
            _ if given.is_vector && wanted.is_vector && wanted.name == "Quat" => false,
            (Some(given), Some(wanted)) if !given.is_empty() => {
                given.iter().all(|field| wanted.iter().any(|it| it.name == field.name))
            }
            _ => given.variants.iter().any(|variant| wanted.variants.contains(variant)),
        }
    }

    /// Whether an array becomes a value of this type by a conversion, and not field by field.
    pub fn converts_arrays(&self, wanted: Ty) -> bool {
        let mut sources = self.layers(wanted).flat_map(|layer| self.sources(layer));
        sources.any(|from| self.fits_type(Ty::Array(None), from))
    }

    /// The type that a struct or an array is taken apart for, where `wanted` is wanted.
    pub fn literal_target(&self, wanted: Ty) -> Option<TypeId> {
        let ty = self.layers(wanted).last()?.as_object()?;
        if self[ty].fields.is_some() || self[ty].items.is_some() {
            return Some(ty);
        }
        let mut sources = self.sources(Ty::Object(ty)).filter_map(Ty::as_object);
        let only = sources.next().filter(|_| sources.next().is_none())?;
        (self[ty].variants.is_empty() && self[only].fields.is_some()).then_some(only)
    }

    /// Whether a type, what it wraps or what it is made from passes a test.
    pub fn reaches(&self, wanted: Ty, test: &dyn Fn(Ty) -> bool) -> bool {
        if self.layers(wanted).any(test) {
            return true;
        }
        let (mut all, mut next) = (vec![wanted], 0);
        while let Some(&ty) = all.get(next) {
            for source in self.layers(ty).flat_map(|layer| self.sources(layer)) {
                if self.layers(source).any(test) || all.len() > MOST_SOURCES {
                    return true;
                }
                all.extend(Some(source).filter(|source| !all.contains(source)));
            }
            next += 1;
        }
        false
    }
}
